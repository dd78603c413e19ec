// npm run bench -- [--rows N] [--threads N] [--runs N] [--rounds N] [--only part,part] [--engines name,name]
import { fork } from 'node:child_process';
import { statSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { checkAnswer } from './answers.js';
import { dataFile } from './data.js';
import { JOBS } from './jobs.js';

const { values: flags } = parseArgs({
  options: {
    rows: { type: 'string', default: '10000000' },
    threads: { type: 'string', default: String(availableParallelism()) },
    runs: { type: 'string', default: '5' },
    rounds: { type: 'string', default: '3' },
    only: { type: 'string', default: [...Object.keys(JOBS), 'threads', 'memory'].join() },
    engines: { type: 'string', default: 'shardframe,duckdb,polars,arquero' },
  },
});
const [rows, threads, runs, rounds] = [flags.rows, flags.threads, flags.runs, flags.rounds].map(Number);

/** Untimed runs between the cold one and the warm ones. */
const WARMUPS = 2;

/** Arquero takes most of a minute a run, so it gets one cold and one warm. */
const ENGINES = [
  { engine: 'shardframe', label: 'shardframe' },
  { engine: 'duckdb', label: 'DuckDB', isPeer: true },
  { engine: 'polars', label: 'Polars', isPeer: true, collects: true },
  { engine: 'polars', label: 'Polars, streaming', variant: 'streaming', isPeer: true, collects: true },
  { engine: 'arquero', label: 'Arquero', collects: true, warmups: 0, runs: 1, rounds: 1 },
].filter(({ engine }) => flags.engines.split(',').includes(engine));

function measure(setup) {
  const execArgv = setup.collects ? ['--expose-gc', '--max-old-space-size=16384'] : [];
  const child = fork(new URL('./measure.js', import.meta.url), [JSON.stringify(setup)], {
    execArgv,
    serialization: 'advanced',
  });
  return new Promise((resolve, reject) => {
    let figures;
    child.on('message', (message) => {
      figures = message;
    });
    child.on('close', (code) =>
      figures ? resolve(figures) : reject(new Error(`${setup.engine} exited with ${code}.`)),
    );
  });
}

const median = (values) => {
  const sorted = values.toSorted((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};
const whole = (value) => Math.round(value).toLocaleString('en-US');
const megabytes = (bytes) => whole(bytes / 1e6);

/** Setups take turns, round after round, so that a noisy spell falls on all of them. */
async function compare(job, file, setups) {
  const { answer: expected } = await measure({ engine: 'duckdb', job, file, threads, runs: 0 });
  const results = setups.map((setup) => ({ ...setup, colds: [], warms: [], peakBytes: 0 }));
  for (let round = 0; round < rounds; round++) {
    for (const [position, setup] of setups.entries()) {
      if (round >= (setup.rounds ?? rounds)) continue;
      const { cold, warm, peakBytes, resident, answer } = await measure({
        job,
        file,
        threads,
        runs,
        warmups: WARMUPS,
        ...setup,
      });
      checkAnswer(setup.label, answer, expected);
      const result = results[position];
      result.colds.push(cold);
      result.warms.push(...warm);
      Object.assign(result, { resident, peakBytes: Math.max(result.peakBytes, peakBytes) });
    }
  }
  return results.map((result) => ({ ...result, cold: median(result.colds), warm: median(result.warms) }));
}

function printTable(title, header, lines) {
  console.log(`\n### ${title}\n`);
  for (const cells of [header, header.map((_, column) => (column > 0 ? '---:' : '---')), ...lines])
    console.log(`| ${cells.join(' | ')} |`);
}

async function againstPeers(job) {
  const { title, table, target } = JOBS[job];
  const file = dataFile(table, rows);
  const results = await compare(job, file, ENGINES);
  const ratio = (result, kind) => {
    const peers = results.filter(({ isPeer }) => isPeer).map((peer) => peer[kind]);
    return peers.length > 0 ? `${(Math.min(...peers) / result[kind]).toFixed(2)}x` : '';
  };
  printTable(
    `${title}, ${megabytes(statSync(file).size)} MB (target ${target}x)`,
    ['Engine', 'Warm ms', 'Spread', 'Ratio', 'Cold ms', 'Cold ratio', 'Peak MB'],
    results.map((result) => [
      result.label,
      whole(result.warm),
      `${whole(Math.min(...result.warms))}–${whole(Math.max(...result.warms))}`,
      ratio(result, 'warm'),
      whole(result.cold),
      ratio(result, 'cold'),
      megabytes(result.peakBytes),
    ]),
  );
}

async function threadScaling() {
  const lines = [];
  for (const [job, { title, table }] of Object.entries(JOBS)) {
    const setups = [1, 2].map((count) => ({
      engine: 'shardframe',
      label: `shardframe on ${count}`,
      threads: count,
    }));
    const [one, two] = await compare(job, dataFile(table, rows), setups);
    lines.push([title, whole(one.warm), whole(two.warm), `${(one.warm / two.warm).toFixed(2)}x`]);
  }
  printTable(
    'Two threads against one (target 1.7x)',
    ['Job', '1 thread, ms', '2 threads, ms', 'Ratio'],
    lines,
  );
}

async function memory() {
  const ours = { engine: 'shardframe', label: 'shardframe', rounds: 1, warmups: 0, runs: 3 };
  const growth = [];
  for (const job of ['filterGroup', 'filterGroupMany']) {
    const cells = [JOBS[job].title];
    for (const size of [rows, rows * 10]) {
      const [{ peakBytes, warm }] = await compare(job, dataFile('h2o', size), [ours]);
      cells.push(megabytes(peakBytes), whole(warm));
    }
    growth.push(cells);
  }
  printTable('Ten times the rows', ['Job', 'Peak MB', 'ms', 'Peak MB at 10x', 'ms at 10x'], growth);

  const marks = [1, 10, 20, 30, 40, 50];
  const lines = [];
  for (const [job, { title, table }] of Object.entries(JOBS)) {
    const [{ resident }] = await compare(job, dataFile(table, rows), [{ ...ours, warmups: 0, runs: 50 }]);
    lines.push([title, ...marks.map((run) => megabytes(resident[run - 1]))]);
  }
  printTable('Resident MB over 50 runs in one process', ['Job', ...marks.map((run) => `Run ${run}`)], lines);
}

const PARTS = { threads: threadScaling, memory };

console.log(
  `${whole(rows)} rows, ${threads} threads, ${cpus()[0].model} (${availableParallelism()} cores), Node ${process.version}`,
);
for (const part of flags.only.split(',')) {
  if (!(part in JOBS || part in PARTS))
    throw new Error(`There is no part ${part}. The parts: ${Object.keys({ ...JOBS, ...PARTS }).join(', ')}.`);
  await (part in JOBS ? againstPeers(part) : PARTS[part]());
}
