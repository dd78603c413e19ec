// What passes between the pool and its threads.
import type { MessagePort } from 'node:worker_threads';
import type { PackedError } from '../core/errors.js';
import type { Slab, SlabPlace } from '../partition/slab.js';
import type { Task } from '../physical/task.js';

/** Errors travel as values, since both piscina and comlink would lose their class. */
export type Outcome<Value> = { readonly value: Value } | { readonly error: PackedError };

/** What a worker may ask of the calling thread, through comlink. */
export interface Coordinator {
  lease(bytes: number, isBrief: boolean): Outcome<Slab>;
}

export interface Assignment {
  readonly task: Task;
  /** The place of each slab that the task reads. */
  readonly slabs: ReadonlyMap<number, SlabPlace>;
  /** In shared memory, so that a busy worker sees it turn to 1. */
  readonly cancelled: Int32Array;
  readonly coordinator: MessagePort;
}
