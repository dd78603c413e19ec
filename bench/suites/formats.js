import { FORMAT_NAMES, file, held } from '../data.js';
import { filterGroup, WHOLE_TABLE } from './csv.js';

/** DuckDB has no Arrow IPC without an extension that it would have to download. */
const skipsFor = (format) => (format === 'arrow' ? ['duckdb'] : []);

const read = (format, rows) => ({
  ...WHOLE_TABLE,
  title: `${FORMAT_NAMES[format]} → memory`,
  inputs: { x: file('h2o-wide', rows, format) },
  skips: skipsFor(format),
  ...(format === 'arrow' && { sameAnswerAs: 'write' }),
});

const write = (format) => ({
  ...WHOLE_TABLE,
  title: `memory → ${FORMAT_NAMES[format]}`,
  writes: format,
  skips: skipsFor(format),
});

export default {
  title: 'Files',
  variants: {
    text: {
      title: 'CSV and NDJSON',
      target: { mean: 1.5, least: 1 },
      queries: (rows) => ({
        'read-csv': read('csv', rows),
        'read-ndjson': read('ndjson', rows),
        'write-csv': write('csv'),
        'write-ndjson': write('ndjson'),
      }),
    },
    parquet: {
      title: 'Parquet',
      target: { mean: 0.8, least: 0.5 },
      queries: (rows) => ({
        read: read('parquet', rows),
        'filter-group': filterGroup('id1', 'few groups', file('h2o-wide', rows, 'parquet')),
        write: write('parquet'),
      }),
    },
    arrow: { title: 'Arrow IPC', queries: (rows) => ({ read: read('arrow', rows), write: write('arrow') }) },
  },
  part: (rows, { target, queries }) => ({
    target,
    inputs: { x: held('h2o-wide', rows) },
    queries: queries(rows),
  }),
};
