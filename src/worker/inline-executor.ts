import { setImmediate } from 'node:timers/promises';
import { store } from '../partition/store.js';
import type { Task, TaskResult } from '../physical/task.js';
import type { Executor } from '../scheduler/queue.js';
import { withLeases } from './leases.js';
import { runTask } from './run-task.js';

/** The longest that a task keeps the event loop from turning, give or take a batch. */
const TURN_MILLISECONDS = 20;

/** Runs tasks on the calling thread, and lets its event loop turn between them and within long ones. */
export const inlineExecutor: Executor<Task, TaskResult> = {
  slots: 1,
  async run(task, signal) {
    await setImmediate();
    signal.throwIfAborted();
    let nextTurn = performance.now() + TURN_MILLISECONDS;
    const pause = () => {
      if (performance.now() < nextTurn) return undefined;
      return setImmediate().then(() => {
        nextTurn = performance.now() + TURN_MILLISECONDS;
      });
    };
    return withLeases(signal, (lease) =>
      runTask(task, { lease, pause, placeOf: store.placeOf, isCancelled: () => signal.aborted }),
    );
  },
};
