// The function that piscina calls on each worker thread.

import { type Endpoint, transfer, wrap } from 'comlink';
import { internalError } from '../core/errors.js';
import { closeSlabFiles } from '../partition/slab.js';
import type { TaskReport } from '../physical/task.js';
import { type Assignment, type Coordinator, type Outcome, outcomeOf, unwrap } from './messages.js';
import { runTask, type TaskHost } from './run-task.js';
import { unpackCategories } from './shared-categories.js';

export default function runAssignment({
  task,
  news,
  slabs,
  output,
  cancelled,
  coordinator,
}: Assignment): Promise<Outcome<TaskReport>> {
  const remote = wrap<Coordinator>(coordinator as unknown as Endpoint);
  const host: TaskHost = {
    isCancelled: () => Atomics.load(cancelled, 0) === 1,
    placeOf(slab) {
      const place = slabs.get(slab);
      if (!place) throw internalError(`Slab ${slab} was not sent with its task`);
      return place;
    },
    lease: async (bytes, isBrief) => unwrap(await remote.lease(bytes, isBrief)),
    callClosure: async (request) =>
      unwrap(await remote.callClosure(transfer(request, [request.input.bytes.buffer]))),
  };
  return outcomeOf(async () => {
    const unpacked = unpackCategories(task, news);
    const file = output ? new (await import('../io/ipc/slab-file.js')).SlabFile(output) : undefined;
    try {
      return await runTask(unpacked, { ...host, file });
    } finally {
      closeSlabFiles();
      file?.close();
    }
  }).finally(() => coordinator.close());
}
