import { internalError, messageOf, ShardframeError } from '../core/errors.js';
import { type Slab, store } from '../partition/store.js';
import type { TaskReport, TaskResult } from '../physical/task.js';

/** Runs a task with an account of its leases: they pass to its result, or go back to the pool if it fails. */
export async function withLeases(
  signal: AbortSignal,
  run: (lease: (bytes: number) => Slab) => Promise<TaskReport>,
): Promise<TaskResult> {
  const slabs: number[] = [];
  try {
    const report = await run((bytes) => {
      const slab = store.lease(bytes);
      slabs.push(slab.id);
      return slab;
    });
    return { ...report, slabs };
  } catch (error) {
    store.release(slabs);
    signal.throwIfAborted();
    throw error instanceof ShardframeError
      ? error
      : internalError(`A task failed: ${messageOf(error)}`, error);
  }
}
