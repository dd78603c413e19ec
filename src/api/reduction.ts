// From a reduction's name and options to its node: the one path for Columns, frames and groups.
import { checkOptions, type Rule } from '../core/checks.js';
import { DType, isNumeric } from '../core/dtype.js';
import { cast } from '../plan/expressions.js';
import type { Expr, Reduce } from '../plan/nodes.js';
import { type ReductionName, reduce } from '../plan/reductions.js';
import { termOf } from './expression.js';
import { Scalar } from './scalar.js';

export interface ReductionOptions {
  /** With `false`, any null makes the result null. Default: true. */
  readonly skipNulls?: boolean | Scalar;
}

export interface SpreadOptions extends ReductionOptions {
  /** The divisor is the count less this. Default: 1, for a sample; 0 is for a whole population. */
  readonly correction?: number | Scalar;
}

const SKIP_NULLS: Rule = [
  (value) => typeof value === 'boolean' || (value instanceof Scalar && value.dtype.kind === 'Bool'),
  'true, false or a Bool Scalar',
];
const CORRECTION: Rule = [
  (value) => Number.isFinite(value) || (value instanceof Scalar && isNumeric(value.dtype)),
  'a number or a numeric Scalar',
];

export function checkReductionOptions(name: ReductionName, options: SpreadOptions): void {
  const isSpread = name === 'std' || name === 'var';
  checkOptions(
    name,
    options,
    isSpread ? { skipNulls: SKIP_NULLS, correction: CORRECTION } : { skipNulls: SKIP_NULLS },
  );
}

export function reductionOf(name: ReductionName, value: Expr, options: SpreadOptions): Reduce {
  checkReductionOptions(name, options);
  const { skipNulls, correction } = options;
  return reduce(
    name,
    name === 'len' ? [] : [value],
    skipNulls === undefined ? undefined : termOf(skipNulls).expr,
    correction === undefined ? undefined : cast(termOf(correction).expr, DType.Float64),
  );
}
