import { DuckDBInstance } from '@duckdb/node-api';
import { formatOf, written } from '../peer-files.js';

const COPY_FORMATS = { csv: 'csv', ndjson: 'json', parquet: 'parquet' };

export default async function open(threads) {
  const connection = await (await DuckDBInstance.create(':memory:', { threads: String(threads) })).connect();
  const held = async (query, file, check = 'FROM result') => {
    await connection.run(`CREATE TABLE result AS ${query}`, { file });
    return {
      rows: async () => (await connection.runAndReadAll(check)).getRowsJS(),
      free: () => connection.run('DROP TABLE result'),
    };
  };
  const filterGroup = (key) => (file) =>
    held(`SELECT ${key}, sum(v1), avg(v3), count(*) FROM read_csv($file) WHERE v2 > 5 GROUP BY 1`, file);
  return {
    filterGroup: filterGroup('id1'),
    filterGroupMany: filterGroup('id3'),
    load: (file) =>
      held(
        `FROM read_${formatOf(file)}($file)`,
        file,
        'SELECT id1, id2, max(id3), sum(id4), sum(id5), sum(id6), sum(v1), sum(v2), sum(v3) FROM result GROUP BY 1, 2',
      ),
    async write(file, output) {
      await connection.run('CREATE TABLE IF NOT EXISTS source AS FROM read_csv($file)', { file });
      await connection.run(`COPY source TO $path (FORMAT ${COPY_FORMATS[output.format]})`, {
        path: output.path,
      });
      return written(output);
    },
    untidy: (file) =>
      held(
        'SELECT city, sum(quantity), avg(amount), count(note) FROM read_csv($file) WHERE amount > -100 GROUP BY 1',
        file,
      ),
  };
}
