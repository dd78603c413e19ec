// Functions that give a Bool.
import { DType } from '../core/dtype.js';
import { laneOf } from '../core/storage.js';
import { widen } from './casts.js';
import { kernels, laneCode } from './module.js';
import { ALL_VALID, bothValid, type Scratch, type Vector } from './vector.js';

function bools(values: number, validity = ALL_VALID): Vector {
  return { dtype: DType.Bool, values, validity };
}

export function not([{ values, validity }]: readonly Vector[], { rows, arena }: Scratch): Vector {
  const out = arena.allocate(rows);
  kernels.notFlags(values, rows, out);
  return bools(out, validity);
}

export function isNotNull([{ validity }]: readonly Vector[], { rows, arena }: Scratch): Vector {
  return bools(validity || arena.filled(rows, 1));
}

/** The flags of the rows that are true: neither false nor null. */
export function trueFlags({ values, validity }: Vector, scratch: Scratch): number {
  return bothValid(values, validity, scratch);
}

export function compare(
  name: keyof typeof kernels.Comparison,
  args: readonly Vector[],
  scratch: Scratch,
): Vector {
  const comparison = kernels.Comparison[name];
  const [left, right] = args.map((arg) => (laneOf(arg.dtype) === 'I32' ? arg : widen(arg, scratch)));
  const [leftLane, rightLane] = [laneCode(left.dtype), laneCode(right.dtype)];
  const out = scratch.arena.allocate(scratch.rows);
  if (leftLane === rightLane)
    kernels.compare(comparison, leftLane, left.values, right.values, scratch.rows, out);
  else kernels.compareMixed(comparison, leftLane, left.values, rightLane, right.values, scratch.rows, out);
  return bools(out, bothValid(left.validity, right.validity, scratch));
}

/** `and` is decided by a false, and `or` by a true. */
export function kleene(decider: boolean) {
  return ([left, right]: readonly Vector[], { rows, arena }: Scratch): Vector => {
    const out = arena.allocate(rows);
    const validity = (left.validity || right.validity) && arena.allocate(rows);
    kernels.kleene(
      Number(decider),
      left.values,
      left.validity,
      right.values,
      right.validity,
      rows,
      out,
      validity,
    );
    return bools(out, validity);
  };
}
