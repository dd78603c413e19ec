import { formatOf, written } from '../peer-files.js';

const WRITERS = {
  csv: (table, path) => table.writeCSV(path),
  ndjson: (table, path) => table.writeJSON(path, { format: 'lines' }),
  parquet: (table, path) => table.writeParquet(path, { compression: 'snappy' }),
  arrow: (table, path) => table.writeIPC(path),
};

/** Polars has two engines for lazy queries; the benchmark runs both and reports the faster. */
export default async function open(threads, variant) {
  process.env.POLARS_MAX_THREADS = String(threads);
  const { default: pl } = await import('nodejs-polars');
  const held = async (query, check = (table) => table) => {
    const table = await query.collect({ streaming: variant === 'streaming' });
    return { rows: () => check(table).rows(), free: () => undefined };
  };
  const filterGroup = (key) => (file) =>
    held(
      pl
        .scanCSV(file)
        .filter(pl.col('v2').gt(5))
        .groupBy(key)
        .agg(pl.col('v1').sum(), pl.col('v3').mean(), pl.len()),
    );
  const summary = (table) =>
    table
      .groupBy(['id1', 'id2'])
      .agg(pl.col('id3').max(), ...['id4', 'id5', 'id6', 'v1', 'v2', 'v3'].map((name) => pl.col(name).sum()));
  const scans = { csv: pl.scanCSV, ndjson: pl.scanJson, parquet: pl.scanParquet, arrow: pl.scanIPC };
  let source;
  return {
    filterGroup: filterGroup('id1'),
    filterGroupMany: filterGroup('id3'),
    load: (file) => held(scans[formatOf(file)](file), summary),
    async write(file, output) {
      source ??= await pl.scanCSV(file).collect();
      WRITERS[output.format](source, output.path);
      return written(output);
    },
    untidy: (file) =>
      held(
        pl
          .scanCSV(file)
          .filter(pl.col('amount').gt(-100))
          .groupBy('city')
          .agg(pl.col('quantity').sum(), pl.col('amount').mean(), pl.col('note').count()),
      ),
  };
}
