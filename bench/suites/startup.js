// A whole process that reads 1,000 rows, groups them and prints the groups. Each query is that process's source.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { file } from '../data.js';

const INPUT = file('h2o-wide', 1000, 'csv');

const job = {
  title: 'start, CSV → filter → group, print, exit',
  shardframe: `import { scanCsv } from '../dist/index.js';
    const groups = (await scanCsv(process.argv[1])).filter((d) => d.col('v2').gt(5))
      .groupBy('id1').aggregate((g) => ({ v3: g.col('v3').mean() }));
    console.log(JSON.stringify(await groups.toRecords()));`,
  duckdb: `import { DuckDBConnection } from '@duckdb/node-api';
    const sql = 'SELECT id1, avg(v3) AS v3 FROM read_csv($1) WHERE v2 > 5 GROUP BY id1';
    const groups = await (await DuckDBConnection.create()).runAndReadAll(sql, [process.argv[1]]);
    console.log(JSON.stringify(groups.getRowObjectsJS()));`,
  polars: `import pl from 'nodejs-polars';
    const groups = pl.scanCSV(process.argv[1]).filter(pl.col('v2').gt(5)).groupBy('id1').agg(pl.col('v3').mean());
    console.log(JSON.stringify((await groups.collect()).toRecords()));`,
};

async function run(source) {
  const began = performance.now();
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', source, INPUT.path],
    {
      cwd: fileURLToPath(new URL('..', import.meta.url)),
    },
  );
  return { wall: performance.now() - began, records: JSON.parse(stdout) };
}

/** Stands in for an EngineProcess. */
const start = (setup) => ({
  setup,
  async ask(_name, { warmups, runs } = { warmups: 0, runs: 1 }) {
    const samples = [];
    for (let count = 0; count < warmups + runs; count++) samples.push(await run(job[setup.engine]));
    return { samples: samples.slice(warmups), answer: { totals: {}, records: samples[0].records } };
  },
  close() {},
});

export default {
  title: 'Whole process',
  part: () => ({
    target: { mean: 1 },
    size: '1,000 rows',
    timing: { runs: 11 },
    start,
    inputs: { x: INPUT },
    queries: { job },
  }),
};
