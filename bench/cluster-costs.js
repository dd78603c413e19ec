// node bench/cluster-costs.js: the unit costs behind the model in docs/cluster.md. It reads CPU times from Linux's /proc.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { connectCluster } from '../dist/cluster.js';
import { columnFrom1dArray, configure, DType, dataframeFromColumns, scanCsv } from '../dist/index.js';
import { tune } from '../dist/internals.js';
import { startAgent, startRedis } from './local-cluster.js';

const TASKS = 1000;
const PARTITIONS = 1000;
const CONNECTIONS = 300;
const IDLE_MILLISECONDS = 5000;

const storage = mkdtempSync(join(tmpdir(), 'shardframe-costs-'));
process.on('exit', () => rmSync(storage, { recursive: true, force: true }));
const server = await startRedis();
const agents = [];
const redis = new Redis(server.url);

const cpuOf = (pid, threads = readdirSync(`/proc/${pid}/task`)) =>
  threads.reduce(
    (sum, thread) => sum + parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10),
    0,
  );

async function counters() {
  const traffic = (await redis.info('stats')).match(/(?<=total_net_(in|out)put_bytes:)\d+/g);
  return {
    'driver, µs': cpuOf(process.pid, [process.pid]) / 1000,
    'Redis, µs': cpuOf(server.pid) / 1000,
    'agents, µs': agents.reduce((sum, { pid }) => sum + cpuOf(pid), 0) / 1000,
    'Redis, bytes': Number(traffic[0]) + Number(traffic[1]),
  };
}

const costs = {};

/** `work` gives the number of units that it has done. */
async function measure(unit, work) {
  const before = await counters();
  const units = await work();
  const after = Object.entries(await counters());
  costs[unit] = Object.fromEntries(
    after.map(([name, value]) => [name, Number(((value - before[name]) / units).toPrecision(2))]),
  );
}

async function stagesOf(frame) {
  let profile;
  (await frame.compute({ onProfile: (given) => (profile = given) })).dispose();
  return profile.stages;
}

await measure('a second with no agent', () => setTimeout(IDLE_MILLISECONDS, IDLE_MILLISECONDS / 1000));
agents.push(...(await Promise.all([0, 1].map(() => startAgent({ redis: server.url, allow: [storage] })))));
await setTimeout(1000);
await measure('a second with two idle agents', () => setTimeout(IDLE_MILLISECONDS, IDLE_MILLISECONDS / 1000));

const idle = Array.from({ length: CONNECTIONS }, () => new Redis(server.url));
await Promise.all(idle.map((client) => client.ping()));
await measure('a connection, when agents are counted', async () => {
  for (let count = 0; count < 20; count++) await redis.client('LIST');
  return CONNECTIONS * 20;
});
for (const client of idle) client.disconnect();

const executor = await connectCluster({ redis: server.url, storage });
configure({ executor, splitBytes: 16 });
tune({ inlineBytes: 0 });
const path = join(storage, 'rows.csv');
writeFileSync(path, `a,b,c,d\n${'100,200,300,400\n'.repeat(TASKS)}`);
const rows = await scanCsv(path, { infer: 'none', schema: { a: DType.Int64 } });
await stagesOf(rows);
await measure('a task', async () => (await stagesOf(rows))[0].tasks);

const tableOf = (length) => {
  const values = Float64Array.from({ length }, (_, row) => row);
  return dataframeFromColumns(...['a', 'b', 'c', 'd'].map((name) => columnFrom1dArray(values, { name })));
};

// Small partitions, so that nearly all work is in finding each task's sliver of each.
const SHUFFLED_ROWS = 512;
configure({ partitionRows: SHUFFLED_ROWS / 2, splitBytes: undefined });
tune({ inlineBytes: 0, vectorRows: SHUFFLED_ROWS, bucketRows: 4096, sliverRows: 0, broadcastRows: 0 });
const left = tableOf(PARTITIONS * SHUFFLED_ROWS);
const joined = left.join(tableOf(1).select('a'), { how: 'left', on: 'a' });
await stagesOf(joined);
await measure('a sliver of four columns', async () => (await stagesOf(joined)).at(-1).tasks * PARTITIONS);

configure({ partitionRows: undefined });
tune();
const large = tableOf(2 ** 21).assign((d) => ({ a: d.col('a').neg() }));
const stored = await large.compute();
const changed = stored.filter((d) => d.col('b').ge(0));
await stagesOf(changed);
await measure(
  'a MiB read from storage and written back',
  async () => (await stagesOf(changed))[0].bytesMade / 2 ** 20,
);

console.table(costs);
await executor.close();
process.exit();
