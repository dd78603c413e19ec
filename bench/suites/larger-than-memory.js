// Five times `rows`: 2.5 GB of CSV at the standard size.
import { file } from '../data.js';
import { FILE_SIZE, mebibytes, ours, PEAKS, whole } from '../report/figures.js';

const MIB = 2 ** 20;
const MOST_RESIDENT = 900 * MIB;
const MOST_TIMES_DUCKDB = 1.5;

const JOB = { writes: 'parquet', sample: ['id', 20_000] };

export default {
  title: 'CSV → Parquet within 512 MiB',
  part: (rows) => ({
    size: `${whole(5 * rows)} rows`,
    target: { least: 1 / MOST_TIMES_DUCKDB, peakBytes: MOST_RESIDENT },
    memoryLimit: 512 * MIB,
    isFresh: true,
    timing: { warmups: 0, runs: 1, isExact: true },
    columns: { ...FILE_SIZE, ...PEAKS, 'Our spill, MiB': (record) => mebibytes(ours(record).spilledBytes) },
    inputs: { ledger: file('ledger', 5 * rows, 'csv') },
    queries: {
      sort: {
        ...JOB,
        title: 'sort by a float',
        order: ['amount'],
        shardframe: ({ ledger }) => ledger.sort('amount'),
        duckdb: 'FROM ledger ORDER BY amount',
      },
      group: {
        ...JOB,
        title: 'one group per row',
        shardframe: ({ ledger }) =>
          ledger.groupBy('id', 'account').aggregate((g) => ({
            quantity: g.col('quantity').max(),
            amount: g.col('amount').sum(),
            n: g.size(),
          })),
        duckdb:
          'SELECT id, account, max(quantity) AS quantity, sum(amount) AS amount, count(*) AS n FROM ledger GROUP BY ALL',
      },
      join: {
        ...JOB,
        title: 'join to half as many rows',
        inputs: { payments: file('payments', 5 * rows, 'csv') },
        shardframe: ({ ledger, payments }) => ledger.join(payments, { how: 'inner', on: 'id' }),
        duckdb: 'FROM ledger JOIN payments USING (id)',
      },
    },
  }),
};
