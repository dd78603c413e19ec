import { internalError, messageOf, ShardframeError } from '../core/errors.js';
import { isSpilled, type Slab } from '../partition/slab.js';
import { store } from '../partition/store.js';
import type { TaskReport, TaskResult } from '../physical/task.js';

/** `isBrief` says that the slab is on its way out of the query. */
export type Lease = (bytes: number, isBrief: boolean) => Slab;

/** Runs a task with an account of its leases: they pass to its result, or go back to the pool if it fails. */
export async function withLeases(
  signal: AbortSignal,
  run: (lease: Lease) => Promise<TaskReport>,
): Promise<TaskResult> {
  const account = { slabs: [] as number[], bytesMade: 0, spilledBytes: 0 };
  let isOpen = true;
  try {
    const report = await run((bytes, isBrief) => {
      if (!isOpen) throw internalError('A task that has ended asked for a slab');
      const slab = store.lease(bytes, isBrief);
      account.slabs.push(slab.id);
      account.bytesMade += bytes;
      if (isSpilled(slab.place)) account.spilledBytes += bytes;
      return slab;
    });
    store.workingBytes.set(report.thread, report.workingBytes);
    return { ...report, ...account };
  } catch (error) {
    store.release(account.slabs);
    signal.throwIfAborted();
    throw error instanceof ShardframeError
      ? error
      : internalError(`A task failed: ${messageOf(error)}`, error);
  } finally {
    isOpen = false;
  }
}
