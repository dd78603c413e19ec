import type { SingleBar } from 'cli-progress';
import type { Progress } from '../scheduler/progress.js';

/** A bar on stderr. The library loads while the query starts. */
export function progressBar(): { update(progress: Progress): void; stop(): Promise<void> } {
  let bar: SingleBar | undefined;
  const started = import('cli-progress').then(({ default: { SingleBar } }) => {
    bar = new SingleBar({
      format: '{bar} {percentage}% | {value} of {total} tasks | {mebibytes} MiB read',
      clearOnComplete: true,
      linewrap: true,
    });
    bar.start(1, 0, { mebibytes: 0 });
  });
  return {
    update({ tasksDone, tasksTotal, bytesRead }) {
      bar?.setTotal(Math.max(tasksTotal, 1));
      bar?.update(tasksDone, { mebibytes: Math.round(bytesRead / 2 ** 20) });
    },
    stop: () => started.then(() => bar?.stop()),
  };
}
