// node write.js TABLE ROWS FORMAT PATH. In a process of its own, which takes the peer's memory with it.
import { renameSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import openDuckdb from '../engines/duckdb.js';
import business from './business.js';
import h2o from './h2o.js';
import tpch from './tpch.js';

const prefixed = (prefix, tables) => Object.entries(tables).map(([name, sql]) => [`${prefix}-${name}`, sql]);
const TABLES = Object.fromEntries([
  ...prefixed('h2o', h2o),
  ...prefixed('tpch', tpch),
  ...Object.entries(business),
]);

const [table, rows, format, path] = process.argv.slice(2);
const part = `${path}.${process.pid}.part`;
const setup = { threads: availableParallelism() };
const duckdb = await openDuckdb(setup);
const sql = TABLES[table](Number(rows));

if (format === 'arrow') {
  // DuckDB has no Arrow IPC without an extension that it would have to download.
  const parquet = { format: 'parquet', path: `${part}.parquet` };
  await duckdb.write(sql, parquet);
  const polars = await (await import('../engines/polars.js')).default(setup);
  await polars.write(polars.scan(parquet), { format, path: part });
  rmSync(parquet.path);
} else await duckdb.write(sql, { format, path: part });
renameSync(part, path);
