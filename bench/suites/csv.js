import { file } from '../data.js';
import { COLD_RATIO, FILE_SIZE, PEAKS } from '../report/figures.js';

export const filterGroup = (key, groups, input) => ({
  title: `filter → group by ${key} (${groups})`,
  inputs: { x: input },
  shardframe: ({ x }) =>
    x
      .filter((d) => d.col('v2').gt(5))
      .groupBy(key)
      .aggregate((g) => ({ v1: g.col('v1').sum(), v3: g.col('v3').mean(), n: g.size() })),
  duckdb: `SELECT ${key}, sum(v1) AS v1, avg(v3) AS v3, count(*) AS n FROM x WHERE v2 > 5 GROUP BY 1`,
  polars: ({ x }, { col, len }) =>
    x.filter(col('v2').gt(5)).groupBy(key).agg(col('v1').sum(), col('v3').mean(), len().alias('n')),
});

/** Every row and column of the H2O table, as it is. */
export const WHOLE_TABLE = {
  sample: ['v3', 0.02],
  shardframe: ({ x }) => x,
  duckdb: 'FROM x',
  polars: ({ x }) => x,
};

const arqueroFilterGroup =
  (key) =>
  ({ x }, { op }) =>
    x
      .filter((d) => d.v2 > 5)
      .groupby(key)
      .rollup({ v1: op.sum('v1'), v3: op.mean('v3'), n: op.count() });

export function csvQueries(rows) {
  const h2o = file('h2o-wide', rows, 'csv');
  return {
    'few-groups': { ...filterGroup('id1', 'few groups', h2o), arquero: arqueroFilterGroup('id1'), target: 2 },
    'many-groups': {
      ...filterGroup('id3', 'many groups', h2o),
      arquero: arqueroFilterGroup('id3'),
      target: 2,
    },
    load: {
      title: 'all columns into memory',
      inputs: { x: h2o },
      ...WHOLE_TABLE,
      arquero: ({ x }) => x,
      target: 1.5,
    },
    untidy: {
      title: 'untidy text: filter → group by city',
      target: 1.5,
      inputs: { x: file('orders', rows, 'csv') },
      shardframe: ({ x }) =>
        x
          .filter((d) => d.col('amount').gt(-100))
          .groupBy('city')
          .aggregate((g) => ({
            quantity: g.col('quantity').sum(),
            amount: g.col('amount').mean(),
            note: g.col('note').count(),
          })),
      duckdb: `SELECT city, coalesce(sum(quantity), 0) AS quantity, avg(amount) AS amount, count(note) AS note
        FROM x WHERE amount > -100 GROUP BY 1`,
      polars: ({ x }, { col }) =>
        x
          .filter(col('amount').gt(-100))
          .groupBy('city')
          .agg(col('quantity').sum(), col('amount').mean(), col('note').count()),
      arquero: ({ x }, { op }) =>
        x
          .filter((d) => d.amount !== null && d.amount > -100)
          .groupby('city')
          .rollup({ quantity: op.sum('quantity'), amount: op.mean('amount'), note: op.valid('note') }),
    },
  };
}

export default {
  title: 'Queries on CSV',
  part: (rows) => ({
    isFresh: true,
    columns: { ...COLD_RATIO, ...FILE_SIZE, ...PEAKS },
    queries: csvQueries(rows),
  }),
};
