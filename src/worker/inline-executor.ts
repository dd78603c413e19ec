import { setImmediate } from 'node:timers/promises';
import { store } from '../partition/store.js';
import type { Task, TaskResult } from '../physical/task.js';
import type { Executor } from '../scheduler/queue.js';
import { withLeases } from './leases.js';
import { runTask } from './run-task.js';

/** Runs tasks on the calling thread, and lets its event loop turn between them. */
export const inlineExecutor: Executor<Task, TaskResult> = {
  slots: 1,
  async run(task, signal) {
    await setImmediate();
    signal.throwIfAborted();
    return withLeases(signal, (lease) =>
      runTask(task, { lease, readSlab: store.read, isCancelled: () => signal.aborted }),
    );
  },
};
