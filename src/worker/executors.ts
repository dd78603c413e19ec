import type { Queues } from '../physical/job.js';
import type { Task, TaskResult } from '../physical/task.js';
import { TaskQueue } from '../scheduler/queue.js';
import { inlineExecutor } from './inline-executor.js';

/** By number of threads. All queries wait in one line, so together they take no more working memory than one. */
const poolQueues = new Map<number, TaskQueue<Task, TaskResult>>();

export function queuesFor(threads: number): Queues {
  const inline = new TaskQueue(inlineExecutor);
  if (threads === 0) return { inline, parallel: inline };
  const parallel =
    poolQueues.get(threads) ??
    new TaskQueue<Task, TaskResult>({
      slots: threads,
      run: async (task, signal) => (await import('./pool-executor.js')).runOnPool(threads, task, signal),
    });
  poolQueues.set(threads, parallel);
  return { inline, parallel };
}

/** Starts the threads ahead of work that is sure to need them. */
export async function warmUp(threads: number): Promise<void> {
  if (threads > 0) (await import('./pool-executor.js')).poolOf(threads);
}
