import { held } from '../data.js';
import { whole } from '../report/figures.js';
import { share } from '../tables/random.js';
import { TWO_THREADS_AGAINST_ONE } from './scaling.js';

const MODULE = new URL('./score.js', import.meta.url);
const TERMS = Array.from({ length: 20 }, (_, at) => `sin(value * ${at + 1}) / ${at + 1}`);

export default {
  title: 'Two threads against one, workerFunction',
  part: (rows) => ({
    ...TWO_THREADS_AGAINST_ONE,
    size: `${whole(share(rows, 1 / 2))} rows`,
    inputs: { events: held('events', share(rows, 1 / 2)) },
    queries: {
      map: {
        title: 'twenty sines of each value',
        sample: ['id', 20_000],
        shardframe: ({ events }, { DType, workerFunction }) =>
          events
            .select('id')
            .assign({ score: events.col('value').map(workerFunction(MODULE, 'score'), DType.Float64) }),
        duckdb: `SELECT id, ${TERMS.join(' + ')} AS score FROM events`,
      },
    },
  }),
};
