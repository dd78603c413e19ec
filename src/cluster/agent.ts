// The process that `shardframe worker` runs: a BullMQ worker in front of the pool of threads. Tasks never run on
// its main thread, which must stay free to renew their locks.
import type { Job, Queue, Worker } from 'bullmq';
import { checkOptions, wholeNumber } from '../core/checks.js';
import { configuration, configure } from '../core/settings.js';
import { countOf } from '../core/text.js';
import { keepThreads } from '../worker/pool-executor.js';
import { RENEWALS_PER_EXPIRY, removeExpired } from './folder.js';
import { CANCELLED, nameOfAgent, type Reply, VERSION } from './protocol.js';
import {
  AGENT_CLIENT,
  briefly,
  type Connection,
  connectRedis,
  forgetEvents,
  PREFIX,
  QUEUE,
} from './redis.js';
import { Roots } from './roots.js';
import { forgetParts, performJob } from './work.js';

export interface AgentOptions {
  /** Default: `SHARDFRAME_REDIS_URL`. */
  readonly redis?: string;
  /** Tasks at a time. Default: one per core. */
  readonly threads?: number;
  /** In bytes. Drivers size their tasks by it. Default: half of what the process may use. */
  readonly memoryLimit?: number;
  /** The folders, and starts of web addresses, that jobs may use. Default: the working folder. */
  readonly allow?: readonly string[];
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
const CONNECT_MILLISECONDS = 15_000;
/** A fault that repeats, such as a lost connection, is logged no more often. */
const REPEAT_MILLISECONDS = 30_000;
/** Threads are kept warm for this long, since an agent has nothing else to do with its memory. */
const IDLE_MILLISECONDS = 300_000;

const ignore = () => undefined;

function log(message: string): void {
  process.stderr.write(`shardframe worker: ${message}\n`);
}

/** Only the first signal is caught, so that a second ends the process at once. */
function firstSignal(): Promise<void> {
  return new Promise((resolve) => {
    const heard = () => {
      for (const signal of SIGNALS) process.off(signal, heard);
      resolve();
    };
    for (const signal of SIGNALS) process.on(signal, heard);
  });
}

class Agent {
  readonly #connection: Connection;
  readonly #roots: Roots;
  readonly #queue: Queue;
  readonly #worker: Worker;
  readonly #running = new Set<Promise<Reply>>();
  readonly #storages = new Set<string>();
  readonly #sweeping: NodeJS.Timeout;
  #lastFault = { message: '', time: 0 };

  constructor(connection: Connection, roots: Roots) {
    const { bullmq, client, options } = connection;
    const config = configuration();
    const { threads, memoryLimit, pollMilliseconds } = config;
    this.#connection = connection;
    this.#roots = roots;
    this.#queue = new bullmq.Queue(QUEUE, { connection: client, prefix: PREFIX, skipMetasUpdate: true }).on(
      'error',
      ignore,
    );
    this.#worker = new bullmq.Worker(QUEUE, (job, _token, signal) => this.#process(job, signal), {
      connection: options,
      prefix: PREFIX,
      name: nameOfAgent({ threads, threadBytes: Math.floor(memoryLimit / threads) }),
      concurrency: threads,
      lockDuration: config.lockMilliseconds,
      stalledInterval: pollMilliseconds,
      runRetryDelay: pollMilliseconds,
      maxStalledCount: config.taskAttempts - 1,
    });
    this.#worker
      .on('error', (error) => this.#report(error))
      .on('failed', (_job, error) => this.#report(error))
      .on('lockRenewalFailed', (ids) => {
        for (const id of ids) this.#worker.cancelJob(id);
      });
    this.#sweeping = setInterval(
      () => this.#sweep(),
      config.expiryMilliseconds / RENEWALS_PER_EXPIRY,
    ).unref();
  }

  get ready(): Promise<void> {
    return this.#worker.waitUntilReady();
  }

  /** Takes no more jobs, and ends those that it has. */
  async drain(): Promise<void> {
    clearInterval(this.#sweeping);
    const closed = this.#worker.close().catch(ignore);
    // A job may have been on its way. Past that, only a Redis that has gone can keep the worker from closing.
    do {
      await Promise.allSettled(this.#running);
      await briefly(closed);
    } while (this.#running.size > 0);
    await briefly(Promise.allSettled([this.#worker.disconnect(), this.#queue.close()]));
    this.#connection.client.disconnect();
  }

  async #process(job: Job, lockLost: AbortSignal | undefined): Promise<Reply> {
    const stop = new AbortController();
    const heed = (progress: unknown) => progress === CANCELLED && stop.abort();
    heed(job.progress);
    lockLost?.addEventListener('abort', () => stop.abort());
    const watch = setInterval(() => {
      this.#connection.client
        .hget(this.#queue.toKey(String(job.id)), 'progress')
        .then((progress) => heed(JSON.parse(String(progress))))
        .catch(ignore);
    }, configuration().pollMilliseconds);
    const reply = performJob(job, this.#roots, stop.signal, (storage) => this.#storages.add(storage));
    this.#running.add(reply);
    try {
      return await reply;
    } finally {
      this.#running.delete(reply);
      clearInterval(watch);
    }
  }

  #sweep(): void {
    if (this.#running.size === 0) forgetParts();
    for (const storage of this.#storages) void removeExpired(storage, configuration());
    forgetEvents(this.#connection, this.#queue, 0).catch(ignore);
  }

  #report(error: unknown): void {
    const fault = { message: this.#connection.describe(error), time: Date.now() };
    if (fault.message === this.#lastFault.message && fault.time - this.#lastFault.time < REPEAT_MILLISECONDS)
      return;
    this.#lastFault = fault;
    log(fault.message);
  }
}

/** Runs tasks until SIGTERM or SIGINT, and resolves when those that it had begun have ended. */
export async function runAgent(options: AgentOptions = {}): Promise<void> {
  checkOptions('worker', options, {
    redis: [() => true, 'a URL'],
    threads: wholeNumber(1),
    memoryLimit: wholeNumber(1),
    allow: [
      (value) => Array.isArray(value) && value.every((root) => typeof root === 'string'),
      'a list of folders',
    ],
  });
  const { redis, memoryLimit, allow = [] } = options;
  const roots = new Roots(allow.length > 0 ? allow : [process.cwd()]);
  configure({ threads: options.threads, memoryLimit });
  const { threads } = configuration();
  const connection = await connectRedis(redis, AGENT_CLIENT, CONNECT_MILLISECONDS);
  keepThreads(threads, IDLE_MILLISECONDS);
  const stopped = firstSignal();
  const agent = new Agent(connection, roots);
  const announce = () =>
    log(`version ${VERSION} is ready with ${countOf(threads, 'thread')}, on Redis at ${connection.where}`);
  agent.ready.then(announce, ignore);
  await stopped;
  log('finishing the tasks that have begun; a second signal stops at once');
  await agent.drain();
}
