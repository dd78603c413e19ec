import { held } from '../data.js';
import { VARIANTS } from '../tables/h2o.js';

const KEYS = {
  small: ['id1', 'id4'],
  medium: ['id1', 'id2', 'id4', 'id5'],
  big: ['id1', 'id2', 'id3', 'id4', 'id5', 'id6'],
};

function join(title, other, how, on) {
  const others = KEYS[other].filter((name) => name !== on).map((name) => `y.${name} AS ${name}_right`);
  return {
    title,
    sample: ['v1', 0.02],
    shardframe: (tables) => tables.x.join(tables[other], { how, on, suffix: '_right' }),
    duckdb: `SELECT x.*, ${others}, v2 FROM x ${how} JOIN ${other} AS y USING (${on})`,
    polars: (tables) => tables.x.join(tables[other], { how, on, suffix: '_right' }),
  };
}

export default {
  title: 'H2O join',
  variants: VARIANTS,
  part: (rows, { data, hasFactors }) => ({
    target: { mean: 1, least: 0.7 },
    inputs: Object.fromEntries(
      ['x', ...Object.keys(KEYS)].map((name) => [name, held(`h2o-join-${name}-${data}`, rows)]),
    ),
    // id6 is unique. In db-benchmark's scripts only Polars holds it as a factor.
    factors: hasFactors ? { all: ['id4', 'id5'], polars: ['id4', 'id5', 'id6'] } : {},
    queries: {
      q1: join('small inner on integer', 'small', 'inner', 'id1'),
      q2: join('medium inner on integer', 'medium', 'inner', 'id2'),
      q3: join('medium left on integer', 'medium', 'left', 'id2'),
      q4: join('medium inner on text', 'medium', 'inner', 'id5'),
      q5: join('big inner on integer', 'big', 'inner', 'id3'),
    },
  }),
};
