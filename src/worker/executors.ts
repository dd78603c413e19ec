import type { Executors } from '../physical/job.js';
import { inlineExecutor } from './inline-executor.js';

export function executorsFor(threads: number): Executors {
  if (threads === 0) return { inline: inlineExecutor, parallel: inlineExecutor };
  return {
    inline: inlineExecutor,
    parallel: {
      slots: threads,
      run: async (task, signal) => (await import('./pool-executor.js')).runOnPool(threads, task, signal),
    },
  };
}

/** Starts the threads ahead of work that is sure to need them. */
export async function warmUp(threads: number): Promise<void> {
  if (threads > 0) (await import('./pool-executor.js')).poolOf(threads);
}
