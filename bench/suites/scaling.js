// shardframe against itself, on the CSV suite's queries.
import { file } from '../data.js';
import { FILE_SIZE, mebibytes, ours, PEAKS, whole } from '../report/figures.js';
import { csvQueries, filterGroup } from './csv.js';

const ALONE = [{ engine: 'shardframe', label: 'shardframe', role: 'ours' }];
const MARKED_RUNS = [1, 10, 20, 30];

export const TWO_THREADS_AGAINST_ONE = {
  target: { least: 1.7 },
  setups: [
    { engine: 'shardframe', label: '2 threads', role: 'ours', threads: 2 },
    { engine: 'shardframe', label: '1 thread', role: 'peer', threads: 1 },
  ],
};

const untargeted = (queries) =>
  Object.fromEntries(Object.entries(queries).map(([name, query]) => [name, { ...query, target: undefined }]));

export const threads = {
  title: 'Two threads against one, on CSV',
  part: (rows) => ({ ...TWO_THREADS_AGAINST_ONE, queries: untargeted(csvQueries(rows)) }),
};

export const growth = {
  title: 'Growth, CSV → filter → group by id3',
  part: (rows) => {
    const sizes = { tenth: Math.round(rows / 10), same: rows, tenfold: rows * 10 };
    const queryOf = (size) => ({
      ...filterGroup('id3', '', file('h2o-wide', size, 'csv')),
      title: `${whole(size)} rows`,
    });
    return {
      size: `${whole(sizes.tenth)} to ${whole(sizes.tenfold)} rows`,
      setups: ALONE,
      isFresh: true,
      columns: {
        'ns a row': (record) => whole((ours(record).ms * 1e6) / sizes[record.query]),
        ...FILE_SIZE,
        ...PEAKS,
      },
      queries: Object.fromEntries(Object.entries(sizes).map(([name, size]) => [name, queryOf(size)])),
    };
  },
};

export const memory = {
  title: 'Resident MiB over repeated runs, on CSV',
  part: (rows) => {
    const { 'many-groups': groups, load } = untargeted(csvQueries(rows));
    return {
      setups: ALONE,
      isFresh: true,
      keepsResident: true,
      timing: { warmups: 0, runs: MARKED_RUNS.at(-1), isExact: true },
      columns: Object.fromEntries(
        MARKED_RUNS.map((run) => [`Run ${run}`, (record) => mebibytes(ours(record).residentBytes[run - 1])]),
      ),
      queries: { 'many-groups': groups, load },
    };
  },
};
