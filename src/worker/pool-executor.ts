// Runs tasks on worker threads. Import it on first use: a small job never needs it.
import { MessageChannel } from 'node:worker_threads';
import { type Endpoint, expose } from 'comlink';
import { Piscina } from 'piscina';
import { messageOf, packError, ShardframeError, unpackError } from '../core/errors.js';
import { configuration } from '../core/settings.js';
import { store } from '../partition/store.js';
import { slabsReadBy, type Task, type TaskReport, type TaskResult } from '../physical/task.js';
import { type Lease, withLeases } from './leases.js';
import type { Assignment, Coordinator, Outcome } from './messages.js';

/** Workers make few objects, and V8's default would let each keep tens of megabytes for them. */
const YOUNG_GENERATION_MB = 4;

/** The thread of a task ended under it. */
class WorkerDeath extends ShardframeError {}

const pools = new Map<number, Pool>();

/** All queries share it. Its threads never keep the process alive, and end when they have long been idle. */
class Pool {
  readonly #threads: number;
  readonly #piscina: Piscina<Assignment, Outcome<TaskReport>>;
  readonly #threadIds = new Set<number>();
  #running = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(threads: number) {
    this.#threads = threads;
    this.#piscina = new Piscina({
      filename: new URL('./thread-entry.js', import.meta.url).href,
      minThreads: threads,
      maxThreads: threads,
      // The host's loaders and flags such as --input-type are not for our threads.
      execArgv: [],
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    // A thread that dies is replaced.
    this.#piscina.on('error', () => undefined);
    this.#restartIdleTimer();
  }

  async run(assignment: Assignment): Promise<Outcome<TaskReport>> {
    this.#running++;
    try {
      const outcome = await this.#piscina.run(assignment, { transferList: [assignment.coordinator] });
      if ('value' in outcome) this.#threadIds.add(outcome.value.thread);
      return outcome;
    } catch (cause) {
      this.#forgetThreads();
      const message = `A worker thread stopped: ${messageOf(cause)}. To do without workers, configure({ threads: 0 }).`;
      throw new WorkerDeath('WORKER', message, { cause });
    } finally {
      this.#running--;
      this.#restartIdleTimer();
    }
  }

  /** Takes their memory off the budget. Those that live on report it again with their next task. */
  #forgetThreads(): void {
    for (const thread of this.#threadIds) store.workingBytes.delete(thread);
    this.#threadIds.clear();
  }

  #restartIdleTimer(): void {
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => {
      if (this.#running > 0) return;
      pools.delete(this.#threads);
      this.#forgetThreads();
      this.#piscina.destroy().catch(() => undefined);
    }, configuration().idleMilliseconds).unref();
  }
}

/** Starts the threads if they are not running. */
export function poolOf(threads: number): Pool {
  const pool = pools.get(threads) ?? new Pool(threads);
  pools.set(threads, pool);
  return pool;
}

function coordinatorFor(lease: Lease): Coordinator {
  return {
    lease(bytes, isBrief) {
      try {
        return { value: lease(bytes, isBrief) };
      } catch (error) {
        return { error: packError(error) };
      }
    },
  };
}

function attempt(threads: number, task: Task, signal: AbortSignal): Promise<TaskResult> {
  return withLeases(signal, async (lease) => {
    signal.throwIfAborted();
    const slabs = new Map(slabsReadBy(task).map((slab) => [slab, store.placeOf(slab)]));
    const { port1, port2 } = new MessageChannel();
    // A flag rather than piscina's own signal, which would end the thread and its warm code.
    const cancelled = new Int32Array(new SharedArrayBuffer(4));
    const cancel = () => Atomics.store(cancelled, 0, 1);
    signal.addEventListener('abort', cancel);
    expose(coordinatorFor(lease), port1 as unknown as Endpoint);
    try {
      const outcome = await poolOf(threads).run({ task, slabs, cancelled, coordinator: port2 });
      if ('error' in outcome) throw unpackError(outcome.error);
      return outcome.value;
    } finally {
      signal.removeEventListener('abort', cancel);
      port1.close();
    }
  });
}

/** A task changes nothing but the slabs that it leases, so one whose thread dies can simply run again. */
export async function runOnPool(threads: number, task: Task, signal: AbortSignal): Promise<TaskResult> {
  for (let left = task.settings.taskAttempts - 1; ; left--) {
    try {
      return await attempt(threads, task, signal);
    } catch (error) {
      if (!(error instanceof WorkerDeath) || left <= 0) throw error;
    }
  }
}
