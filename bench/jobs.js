// Each job is written once per engine, in engines/, as the method `does`. It is given the table's file in
// the format `from`, and the format `to` if it writes. `target` is the least ratio to the faster peer.
const FORMAT_NAMES = { csv: 'CSV', ndjson: 'NDJSON', parquet: 'Parquet', arrow: 'Arrow IPC' };

const job = (title, does, more) => ({ title, does, table: 'h2o', from: 'csv', ...more });
const reader = (from, more) =>
  job(`${FORMAT_NAMES[from]} → all columns in memory`, 'load', { from, ...more });
const writer = (to) => job(`Memory → ${FORMAT_NAMES[to]}`, 'write', { to });

export const CSV_JOBS = {
  filterGroup: job('CSV → filter → group by id1 (100 groups)', 'filterGroup', { target: 2 }),
  filterGroupMany: job('CSV → filter → group by id3 (100,000 groups)', 'filterGroupMany', { target: 2 }),
  load: reader('csv', { target: 1.5 }),
  untidy: job('Untidy CSV → filter → group by city', 'untidy', { table: 'untidy', target: 1.5 }),
};

export const JOBS = {
  ...CSV_JOBS,
  readNdjson: reader('ndjson'),
  readParquet: reader('parquet'),
  readIpc: reader('arrow'),
  writeCsv: writer('csv'),
  writeNdjson: writer('ndjson'),
  writeParquet: writer('parquet'),
  writeIpc: writer('arrow'),
};
