import { held } from '../data.js';
import { VARIANTS } from '../tables/h2o.js';

const SQL_NAMES = { sum: 'sum', mean: 'avg', median: 'median', std: 'stddev' };
const ALL_KEYS = ['id1', 'id2', 'id3', 'id4', 'id5', 'id6'];

/** A question that only reduces columns, given as `[reduction, column]`. The three engines name these alike. */
function reduce(keys, ...reductions) {
  const named = reductions.map(([how, column]) => ({ how, column, name: `${how}_${column}` }));
  return {
    title: `${reductions.map((words) => words.join(' ')).join(', ')} by ${keys.join(', ')}`,
    shardframe: ({ x }, { Aggregation }) =>
      x
        .groupBy(...keys)
        .aggregate(...named.map(({ how, column, name }) => Aggregation[how](column).rename(name))),
    duckdb: `SELECT ${keys}, ${named.map(({ how, column, name }) => `${SQL_NAMES[how]}(${column}) AS ${name}`)}
      FROM x GROUP BY ALL`,
    polars: ({ x }, { col }) =>
      x.groupBy(keys).agg(...named.map(({ how, column, name }) => col(column)[how]().alias(name))),
  };
}

const queries = {
  q1: reduce(['id1'], ['sum', 'v1']),
  q2: reduce(['id1', 'id2'], ['sum', 'v1']),
  q3: reduce(['id3'], ['sum', 'v1'], ['mean', 'v3']),
  q4: reduce(['id4'], ['mean', 'v1'], ['mean', 'v2'], ['mean', 'v3']),
  q5: { ...reduce(['id6'], ['sum', 'v1'], ['sum', 'v2'], ['sum', 'v3']), sample: ['id6', 10_000] },
  q6: reduce(['id4', 'id5'], ['median', 'v3'], ['std', 'v3']),
  q7: {
    title: 'max v1 - min v2 by id3',
    shardframe: ({ x }) =>
      x.groupBy('id3').aggregate((g) => ({ spread: g.col('v1').max().sub(g.col('v2').min()) })),
    duckdb: 'SELECT id3, max(v1) - min(v2) AS spread FROM x GROUP BY id3',
    polars: ({ x }, { col }) => x.groupBy('id3').agg(col('v1').max().sub(col('v2').min()).alias('spread')),
  },
  q8: {
    title: 'largest two v3 by id6',
    sample: ['id6', 10_000],
    shardframe: ({ x }) =>
      x
        .filter((d) => d.col('v3').isNull().not())
        .groupBy('id6')
        .aggregate((g) => ({ v3: g.col('v3').topK(2) }))
        .explode('v3'),
    duckdb: 'SELECT id6, unnest(max(v3, 2)) AS v3 FROM x WHERE v3 NOTNULL GROUP BY id6',
    // nodejs-polars has no top_k.
    polars: ({ x }, { col }) =>
      x.filter(col('v3').isNotNull()).groupBy('id6').agg(col('v3').sort(true).head(2)).explode('v3'),
  },
  q9: {
    title: 'squared correlation of v1, v2 by id2, id4',
    shardframe: ({ x }) =>
      x.groupBy('id2', 'id4').aggregate((g) => ({ r2: g.col('v1').corr(g.col('v2')).pow(2) })),
    duckdb: 'SELECT id2, id4, pow(corr(v1, v2), 2) AS r2 FROM x GROUP BY id2, id4',
    polars: ({ x }, { pearsonCorr }) =>
      x.groupBy(['id2', 'id4']).agg(pearsonCorr('v1', 'v2').pow(2).alias('r2')),
  },
  q10: {
    title: 'sum v3, count by id1 to id6',
    sample: ['id6', 20],
    shardframe: ({ x }) => x.groupBy(...ALL_KEYS).aggregate((g) => ({ v3: g.col('v3').sum(), n: g.size() })),
    duckdb: `SELECT ${ALL_KEYS}, coalesce(sum(v3), 0) AS v3, count(*) AS n FROM x GROUP BY ALL`,
    polars: ({ x }, { col, len }) => x.groupBy(ALL_KEYS).agg(col('v3').sum(), len().alias('n')),
  },
};

export default {
  title: 'H2O group-by',
  variants: VARIANTS,
  part: (rows, { data, hasFactors }) => ({
    target: { mean: 1.25, least: 0.7 },
    inputs: { x: held(`h2o-groupby-${data}`, rows) },
    factors: hasFactors ? { all: ['id1', 'id2', 'id3'] } : {},
    queries,
  }),
};
