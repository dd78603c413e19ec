import { readBandwidth } from '../bandwidth.js';
import { held } from '../data.js';
import { ours } from '../report/figures.js';

const SQL_NAMES = { mean: 'avg', std: 'stddev' };
const DTYPES = { v1: 'Int64', v3: 'Float64' };

const reduce = (column, ...reductions) => ({
  title: `${reductions.join(' and ')} of ${DTYPES[column]}`,
  shardframe: ({ x }) => Object.fromEntries(reductions.map((how) => [how, x.col(column)[how]()])),
  duckdb: `SELECT ${reductions.map((how) => `${SQL_NAMES[how] ?? how}(${column}) AS ${how}`)} FROM x`,
  polars: ({ x }, { col }) => x.select(...reductions.map((how) => col(column)[how]().alias(how))),
});

const gigabytes = (bytes) => (bytes / 1e9).toFixed(1);

export default {
  title: 'Scalar reductions',
  part: (rows) => ({
    inputs: { x: held('h2o-wide', rows) },
    measureContext: async (threads) => ({ bandwidth: await readBandwidth(threads) }),
    columns: {
      'Our GB/s': (record) => gigabytes((8 * rows * 1000) / ours(record).ms),
      'Memory GB/s': ({ bandwidth }) => gigabytes(bandwidth),
    },
    queries: {
      'sum-integer': reduce('v1', 'sum'),
      'sum-float': reduce('v3', 'sum'),
      extremes: reduce('v3', 'min', 'max'),
      spread: reduce('v3', 'mean', 'std'),
    },
  }),
};
