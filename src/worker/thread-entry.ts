// The function that piscina calls on each worker thread.
import { type Endpoint, wrap } from 'comlink';
import { internalError, packError, unpackError } from '../core/errors.js';
import type { TaskReport } from '../physical/task.js';
import type { Assignment, Coordinator, Outcome } from './messages.js';
import { runTask } from './run-task.js';

export default async function runAssignment({
  task,
  slabs,
  cancelled,
  coordinator,
}: Assignment): Promise<Outcome<TaskReport>> {
  const remote = wrap<Coordinator>(coordinator as unknown as Endpoint);
  const views = new Map([...slabs].map(([id, memory]) => [id, Buffer.from(memory)]));
  try {
    const value = await runTask(task, {
      isCancelled: () => Atomics.load(cancelled, 0) === 1,
      readSlab(slab) {
        const view = views.get(slab);
        if (!view) throw internalError(`Slab ${slab} was not sent with its task`);
        return view;
      },
      async lease(bytes) {
        const outcome = await remote.lease(bytes);
        if ('error' in outcome) throw unpackError(outcome.error);
        return outcome.value;
      },
    });
    return { value };
  } catch (error) {
    return { error: packError(error) };
  } finally {
    coordinator.close();
  }
}
