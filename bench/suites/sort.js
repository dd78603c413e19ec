import { held } from '../data.js';

const sortBy = (title, order) => ({
  title,
  order,
  sample: ['v3', 0.02],
  shardframe: ({ x }) => x.sort(order),
  duckdb: `FROM x ORDER BY ${order}`,
  polars: ({ x }) => x.sort(order),
});

/** The second key settles ties at the edge, so that there is one answer. */
const TOP_KEYS = ['v3', 'id6'];

export default {
  title: 'Sorts',
  part: (rows) => ({
    target: { mean: 1, least: 0.7 },
    inputs: { x: held('h2o-groupby-plain', rows) },
    queries: {
      float: sortBy('nine columns by a float', ['v3']),
      text: sortBy('nine columns by text', ['id3']),
      keys: sortBy('nine columns by text, integer and float', ['id1', 'id4', 'v3']),
      top: {
        title: 'the first 100 by float and integer',
        order: TOP_KEYS,
        shardframe: ({ x }) => x.sort(TOP_KEYS).head(100),
        duckdb: `FROM x ORDER BY ${TOP_KEYS} LIMIT 100`,
        polars: ({ x }) => x.sort(TOP_KEYS).head(100),
      },
    },
  }),
};
