// Runs one task per split and hands over the results in input order, whatever order they finish in.
import { store } from '../partition/store.js';
import type { GraphNode } from '../scheduler/graph.js';
import { inOrder } from '../scheduler/in-order.js';
import type { Job, PartitionsNode } from './job.js';
import type { Task, TaskResult, TaskSource } from './task.js';

export interface Split {
  /** Called when it starts. */
  readonly task: () => Task;
  /** Holds what the task reads from memory. It is released when the split is done with. */
  readonly input?: PartitionsNode;
  /** A look at the middle of a file, which counts for nothing if it fails. */
  readonly isSample?: boolean;
}

export interface SplitRun {
  readonly name: string;
  readonly splits: readonly Split[];
  /** The size of all input, which decides where tasks run. */
  readonly bytes: number;
  /** The first split is small and may well be all that is needed: it runs alone, on the calling thread. */
  readonly probes?: boolean;
  /** One task at a time, each from where the last one ended: none then sees rows that a wrong guess made up. */
  readonly isSerial?: boolean;
  /** Holds what every task reads. */
  readonly shared?: PartitionsNode;
  readonly signal: AbortSignal;
  /** The result's partitions are valid until this returns. True stops the run. */
  accept(result: TaskResult, source: TaskSource, remaining: number): boolean | Promise<boolean>;
}

/** Tasks started ahead of the one that is awaited, per slot: enough that a slow one leaves no thread idle. */
const TASKS_AHEAD = 2;

export async function runSplits(job: Job, run: SplitRun): Promise<void> {
  const { splits, probes, signal } = run;
  const queue = job.queueFor(run.bytes);
  let rowStart = 0;
  const fromRowStart = (task: Task): Task =>
    task.source.kind === 'file' && !task.source.split.exact
      ? { ...task, source: { ...task.source, split: { ...task.source.split, from: rowStart, exact: true } } }
      : task;
  const started = new Map<Split, Task>();
  const start = (
    split: Split,
    task = run.isSerial ? fromRowStart(split.task()) : split.task(),
  ): GraphNode<TaskResult> => {
    started.set(split, task);
    const inputs = [split.input, run.shared].filter((input) => input !== undefined);
    return job.run(probes && split === splits[0] ? job.queueFor(0) : queue, task, inputs, meter);
  };
  // When memory is short, nothing is read whose result would only wait for its turn.
  const ahead = (position: number) =>
    run.isSerial || (probes && position === 0)
      ? 0
      : queue.slots * (store.isShort(job.config) ? 1 : TASKS_AHEAD);
  const meter = job.meter.beginStage(run.name, splits.length);

  for (const [attempt, split, remaining] of inOrder(splits, ahead, start)) {
    signal.throwIfAborted();
    const task = started.get(split) ?? split.task();
    const { source } = task;
    let node: GraphNode<TaskResult> | undefined = attempt;
    if ('split' in source && !source.split.exact) {
      // A guess stands if it began where the split before it ended. Its errors may come of a wrong guess too.
      const guess = await attempt.result.catch(() => undefined);
      if (split.isSample) node = guess && attempt;
      else if (rowStart >= source.split.to) node = undefined;
      else if (guess?.range?.start !== rowStart) node = start(split, fromRowStart(task));
    }
    const result = await node?.result;
    rowStart = result?.range?.end ?? rowStart;
    meter.taskDone(result);
    started.delete(split);
    const isDone = result && (await run.accept(result, source, remaining));
    node?.release();
    split.input?.release();
    if (isDone) break;
  }
  signal.throwIfAborted();
  for (const split of splits) split.input?.release();
  meter.end();
}
