import { configure, scan, scanCsv } from '../../dist/index.js';
import { written } from '../peer-files.js';

const WRITERS = {
  csv: (table, path) => table.writeCsv(path),
  ndjson: (table, path) => table.writeNdjson(path),
  parquet: (table, path) => table.writeParquet(path, { compression: 'snappy' }),
  arrow: (table, path) => table.writeIpc(path),
};

const held = async (frame) => {
  const result = await frame.compute();
  return { rows: () => result.toArray(), free: () => result.dispose() };
};

const filterGroup = (key) => async (file) =>
  held(
    (await scanCsv(file))
      .filter((d) => d.col('v2').gt(5))
      .groupBy(key)
      .aggregate((g) => ({ v1: g.col('v1').sum(), v3: g.col('v3').mean(), n: g.size() })),
  );

export default function open(threads) {
  configure({ threads });
  let source;
  return {
    filterGroup: filterGroup('id1'),
    filterGroupMany: filterGroup('id3'),
    async load(file) {
      const table = await (await scan(file)).compute();
      const summary = table.groupBy('id1', 'id2').aggregate((g) => ({
        id3: g.col('id3').max(),
        ...Object.fromEntries(
          ['id4', 'id5', 'id6', 'v1', 'v2', 'v3'].map((name) => [name, g.col(name).sum()]),
        ),
      }));
      return { rows: () => summary.toArray(), free: () => table.dispose() };
    },
    async write(file, output) {
      source ??= await (await scanCsv(file)).compute();
      await WRITERS[output.format](source, output.path);
      return written(output);
    },
    untidy: async (file) =>
      held(
        (await scanCsv(file))
          .filter((d) => d.col('amount').gt(-100))
          .groupBy('city')
          .aggregate((g) => ({
            quantity: g.col('quantity').sum(),
            amount: g.col('amount').mean(),
            notes: g.col('note').count(),
          })),
      ),
  };
}
