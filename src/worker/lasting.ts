// What a thread builds once for all its tasks of a stage, such as the table of a broadcast join.
import { Arena } from '../kernels/heap.js';
import type { Once } from '../kernels/kernel.js';

interface Shelf {
  readonly arena: Arena;
  readonly values: Map<number, unknown>;
  users: number;
}

const shelves = new Map<string, Shelf>();

export interface Lasting {
  /** All tasks of a stage run the same program, so they ask for their slots in the same order. */
  nextSlot(): Once;
  end(): void;
}

/** A stage's things stay until a task of another stage finds them unused. */
export function lastingFor(stageId: string): Lasting {
  for (const [id, other] of shelves) {
    if (id === stageId || other.users > 0) continue;
    other.arena.free();
    shelves.delete(id);
  }
  const shelf = shelves.get(stageId) ?? { arena: new Arena(), values: new Map(), users: 0 };
  shelves.set(stageId, shelf);
  shelf.users++;
  let slots = 0;
  return {
    nextSlot() {
      const slot = slots++;
      return <Value>(build: (arena: Arena) => Value) => {
        if (!shelf.values.has(slot)) shelf.values.set(slot, build(shelf.arena.child()));
        return shelf.values.get(slot) as Value;
      };
    },
    end: () => void shelf.users--,
  };
}
