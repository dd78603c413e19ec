// Times one job on one engine, in a process of its own, and sends the figures to the parent.
import { Bench } from 'tinybench';

const {
  engine,
  variant,
  does,
  file,
  output,
  threads,
  runs,
  warmups = 0,
  collects,
} = JSON.parse(process.argv[2]);

const began = performance.now();
const { default: open } = await import(`./engines/${engine}.js`);
const run = (await open(threads, variant))[does];
let result = await run(file, output);
const cold = performance.now() - began;

const resident = [];
const bench = new Bench({
  iterations: runs,
  time: 0,
  warmupIterations: warmups,
  warmupTime: 0,
  warmup: warmups > 0,
  throws: true,
  retainSamples: true,
});
bench.add(
  does,
  async () => {
    result = await run(file, output);
  },
  {
    async: true,
    async beforeEach() {
      await result.free();
      result = undefined;
      // Polars and Arquero free a result only when it is collected.
      if (collects) globalThis.gc();
    },
    afterEach: () => void resident.push(process.memoryUsage.rss()),
  },
);
if (runs > 0) await bench.run();

// Before the answer is fetched, which is no part of the job.
const peakBytes = process.resourceUsage().maxRSS * 1024;
const answer = await result.rows();
process.send({ cold, warm: bench.tasks[0].result.latency?.samples ?? [], peakBytes, resident, answer }, () =>
  process.exit(),
);
