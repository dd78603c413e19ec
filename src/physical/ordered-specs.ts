// The operators that go by the order of their rows.
import type { AccumulatorSpec } from '../kernels/group-states.js';

/** An operator that gives batches to a next program. */
export interface Emitting {
  /** Which of its columns that program wants. */
  readonly emits: readonly number[];
}

/** Its columns are its arguments, the accumulators' values, then their states after each row. */
export interface CumulativeSpec extends Emitting {
  readonly kind: 'cumulative';
  readonly accumulators: readonly AccumulatorSpec[];
  /** The table with the states of all earlier tasks' rows. */
  readonly table: number;
}

/** Its last `listCount` arguments are Lists. Its columns are the other arguments, then the items of each List. */
export interface ExplodeSpec extends Emitting {
  readonly kind: 'explode';
  readonly listCount: number;
}

export type OrderedSpec = CumulativeSpec | ExplodeSpec;
