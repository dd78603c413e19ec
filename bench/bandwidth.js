// How fast this machine reads memory: every thread searches a buffer far larger than the cache for a byte that
// is not in it, which the C library does with its widest loads.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const BYTES = 512 * 2 ** 20;
const ROUNDS = 5;

/** In bytes a second, in the best of a few rounds. */
export async function readBandwidth(threads) {
  const workers = Array.from({ length: Math.max(1, threads) }, () => new Worker(new URL(import.meta.url)));
  const replies = () => Promise.all(workers.map((worker) => once(worker, 'message')));
  await replies();
  let least = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; round++) {
    const began = performance.now();
    for (const worker of workers) worker.postMessage(null);
    await replies();
    least = Math.min(least, performance.now() - began);
  }
  await Promise.all(workers.map((worker) => worker.terminate()));
  return Math.round((workers.length * BYTES * 1000) / least);
}

if (!isMainThread) {
  const buffer = Buffer.alloc(BYTES, 1);
  parentPort.on('message', () => parentPort.postMessage(buffer.indexOf(0)));
  parentPort.postMessage(null);
}
