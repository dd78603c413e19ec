import { type DType, describeDType, dtypeEquals, isNumeric, widened } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import { laneOf } from '../core/storage.js';
import { kernels, laneCode, NO_FAILURE } from './module.js';
import { allocateValues, copyValidity, type Scratch, type Vector, valueAt } from './vector.js';

/** What becomes of a value that does not fit: an error, a null, or the nearest float, which may be infinite. */
export type Misfit = 'throw' | 'null' | 'round';

export function overflow(what: string, dtype: DType, remedy: string): ShardframeError {
  return new ShardframeError('OVERFLOW', `${what} does not fit ${describeDType(dtype)}. ${remedy}`);
}

const CAST_REMEDY =
  'Cast to a wider dtype, filter such rows out first, or cast with { strict: false } to get null.';

export function castNumbers(
  vector: Vector,
  dtype: DType,
  scratch: Scratch,
  misfit: Misfit = 'throw',
  remedy = CAST_REMEDY,
): Vector {
  if (dtypeEquals(vector.dtype, dtype)) return vector;
  const values = allocateValues(dtype, scratch);
  const nulls = misfit === 'throw' ? 0 : copyValidity(vector.validity, scratch);
  const row = kernels.castNumbers(
    laneCode(vector.dtype),
    laneCode(dtype),
    vector.values,
    vector.validity,
    scratch.rows,
    values,
    nulls,
  );
  if (row !== NO_FAILURE) throw overflow(`The value ${valueAt(vector, row)}`, dtype, remedy);
  return { dtype, values, validity: misfit === 'null' ? nulls : vector.validity };
}

/** Numbers and Bools in their 64-bit lane; other vectors as they are. */
export function widen(vector: Vector, scratch: Scratch): Vector {
  const { dtype } = vector;
  return isNumeric(dtype) || dtype.kind === 'Bool' ? castNumbers(vector, widened(dtype), scratch) : vector;
}

/** Views of each value's spelling; a null is empty. */
export function formatNumbers(vector: Vector, scratch: Scratch): number {
  const { rows, arena } = scratch;
  const lane = laneOf(vector.dtype);
  const { dtype, values, validity } = lane === 'Bool' || lane === 'F32' ? vector : widen(vector, scratch);
  const views = arena.allocate(rows * 8);
  kernels.formatNumbers(
    laneCode(dtype),
    values,
    validity,
    rows,
    arena.allocate(rows * kernels.LONGEST_NUMBER.value),
    views,
  );
  return views;
}
