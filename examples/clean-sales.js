// An untidy sales export into Parquet, a folder a month. Each row that is left out is kept, with the reason.
// Usage: node examples/clean-sales.js [export.csv] [folder]
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { coalesce, DType, fromRecords, scanCsv, when } from 'shardframe';
import { salesExport } from './made-up/sales-export.js';
import { scratch } from './made-up/scratch.js';

const [source = scratch('export.csv', salesExport()), folder = scratch('clean')] = process.argv.slice(2);
const OR_NULL = { strict: false };

// Every column is read as text, so that a rejected row keeps what was written in it.
const malformed = [];
const raw = await scanCsv(source, { skipRows: 1, infer: 'none', onBadRow: (row) => malformed.push(row) });
const written = raw.col('Order Date').str.trim();
const region = raw.col('Region').str.trim().str.toLowerCase();

const checked = raw
  .assign({
    order: raw.col('Order No').str.trim(),
    day: coalesce(written.str.toDate('%d/%m/%Y', OR_NULL), written.str.toDate('%Y-%m-%d', OR_NULL)),
    customer: raw.col('Customer').str.trim().str.replaceAll(/\s+/g, ' '),
    region: when(region.isIn([null, '', 'n/a']))
      .then('unknown')
      .otherwise(region),
    quantity: raw.col('Qty').cast(DType.Int32, OR_NULL),
    price: raw
      .col('Unit Price')
      .str.replaceAll(/[$,\s]/g, '')
      .cast(DType.Decimal({ precision: 12, scale: 2 }), OR_NULL),
  })
  .withRowIndex('row')
  .assign((d) => ({
    reason: when(d.col('order').isNull())
      .then('no order number')
      .when(d.col('row').lt(d.col('row').max().over('order')))
      .then('corrected by a later row')
      .when(d.col('day').isNull())
      .then('no such date')
      .when(d.col('quantity').fillNull(0).le(0))
      .then('bad quantity')
      .when(d.col('price').isNull())
      .then('bad price')
      .otherwise(null),
  }))
  .persist();

const rejects = checked.dropNulls({ columnNames: 'reason' }).select('reason', ...raw.columnNames);
const sales = checked
  .filter(checked.col('reason').isNull())
  .select('order', 'day', 'customer', 'region', 'quantity', 'price')
  .assign((d) => ({ total: d.col('price').mul(d.col('quantity')), month: d.col('day').dt.format('%Y-%m') }));

await mkdir(folder, { recursive: true });
await sales.writeParquet(join(folder, 'sales'), { partitionBy: 'month' });
await rejects.writeCsv(join(folder, 'rejects.csv'));
await fromRecords(
  malformed.map(({ line, text, message }) => ({ line, text, message })),
  { schema: { line: DType.Int64, text: DType.String, message: DType.String } },
).writeCsv(join(folder, 'malformed.csv'));

const totals = await sales.pivot({ on: 'month', index: 'region', values: 'total', aggregate: 'sum' });
await totals.sort('region').show();
console.log(`\nLeft out: ${malformed.length} lines that are no rows, and these:\n`);
await rejects.col('reason').valueCounts().show();
