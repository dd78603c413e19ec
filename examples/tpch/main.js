// Runs TPC-H's queries 1 and 5 on made-up tables.
import { localSupplierVolume, pricingSummary } from './queries.js';
import { makeTables } from './tables.js';

const tables = makeTables();
await pricingSummary(tables).show();
await localSupplierVolume(tables).show();
