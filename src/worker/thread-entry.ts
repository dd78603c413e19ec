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
  try {
    const value = await runTask(task, {
      isCancelled: () => Atomics.load(cancelled, 0) === 1,
      placeOf(slab) {
        const place = slabs.get(slab);
        if (!place) throw internalError(`Slab ${slab} was not sent with its task`);
        return place;
      },
      async lease(bytes, isBrief) {
        const outcome = await remote.lease(bytes, isBrief);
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
