// npm run bench -- [--rows N] [--threads N] [--runs N] [--rounds N] [--only part,part] [--engines name,name]
import { fork } from 'node:child_process';
import { statSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { differenceOf } from './answers.js';
import { dataFile, outputFile } from './data.js';
import { CSV_JOBS, JOBS } from './jobs.js';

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
  { engine: 'duckdb', label: 'DuckDB', isPeer: true, skips: ({ from, to }) => [from, to].includes('arrow') },
  { engine: 'polars', label: 'Polars', isPeer: true, collects: true },
  {
    engine: 'polars',
    label: 'Polars, streaming',
    variant: 'streaming',
    isPeer: true,
    collects: true,
    skips: ({ to }) => to,
  },
  {
    engine: 'arquero',
    label: 'Arquero',
    collects: true,
    warmups: 0,
    runs: 1,
    rounds: 1,
    skips: ({ from, to }) => to || from !== 'csv',
  },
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
async function compare({ does, table, from, to }, setups, size = rows) {
  const reference = {
    engine: 'duckdb',
    does: to ? 'load' : does,
    file: dataFile(table, size),
    threads,
    runs: 0,
  };
  const { answer: expected } = await measure(reference);
  const output = to && { format: to, path: outputFile(to) };
  const results = setups.map((setup) => ({ ...setup, colds: [], warms: [], peakBytes: 0 }));
  for (let round = 0; round < rounds; round++) {
    for (const [position, setup] of setups.entries()) {
      if (round >= (setup.rounds ?? rounds)) continue;
      const { cold, warm, peakBytes, resident, answer } = await measure({
        does,
        file: dataFile(table, size, from),
        output,
        threads,
        runs,
        warmups: WARMUPS,
        ...setup,
      });
      const result = results[position];
      result.difference ??= differenceOf(answer, expected);
      if (result.difference && setup.engine === 'shardframe')
        throw new Error(`shardframe gave ${result.difference}.`);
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
  const { title, table, from, to, target } = JOBS[job];
  const all = await compare(
    JOBS[job],
    ENGINES.filter(({ skips }) => !skips?.(JOBS[job])),
  );
  const results = all.filter(({ difference }) => !difference);
  // A writer's first run also loads the table.
  const cold = (result) => (to ? ['', ''] : [whole(result.cold), ratio(result, 'cold')]);
  const size = to ? '' : `, ${megabytes(statSync(dataFile(table, rows, from)).size)} MB`;
  const ratio = (result, kind) => {
    const peers = results.filter(({ isPeer }) => isPeer).map((peer) => peer[kind]);
    return peers.length > 0 ? `${(Math.min(...peers) / result[kind]).toFixed(2)}x` : '';
  };
  printTable(
    `${title}${size}${target ? ` (target ${target}x)` : ''}`,
    ['Engine', 'Warm ms', 'Spread', 'Ratio', 'Cold ms', 'Cold ratio', 'Peak MB'],
    results.map((result) => [
      result.label,
      whole(result.warm),
      `${whole(Math.min(...result.warms))}–${whole(Math.max(...result.warms))}`,
      ratio(result, 'warm'),
      ...cold(result),
      megabytes(result.peakBytes),
    ]),
  );
  for (const { label, difference } of all)
    if (difference) console.log(`\n${label} is left out: it gave ${difference}.`);
}

async function threadScaling() {
  const lines = [];
  for (const job of Object.values(CSV_JOBS)) {
    const setups = [1, 2].map((count) => ({
      engine: 'shardframe',
      label: `shardframe on ${count}`,
      threads: count,
    }));
    const [one, two] = await compare(job, setups);
    lines.push([job.title, whole(one.warm), whole(two.warm), `${(one.warm / two.warm).toFixed(2)}x`]);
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
      const [{ peakBytes, warm }] = await compare(JOBS[job], [ours], size);
      cells.push(megabytes(peakBytes), whole(warm));
    }
    growth.push(cells);
  }
  printTable('Ten times the rows', ['Job', 'Peak MB', 'ms', 'Peak MB at 10x', 'ms at 10x'], growth);

  const marks = [1, 10, 20, 30, 40, 50];
  const lines = [];
  for (const job of Object.values(CSV_JOBS)) {
    const [{ resident }] = await compare(job, [{ ...ours, warmups: 0, runs: 50 }]);
    lines.push([job.title, ...marks.map((run) => megabytes(resident[run - 1]))]);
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
