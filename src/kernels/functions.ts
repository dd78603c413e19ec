// The kernel of each row of the function table in plan/functions.ts.
import { DType } from '../core/dtype.js';
import { arithmetic, changeSign } from './arithmetic.js';
import { castNumbers, overflow } from './casts.js';
import { compare, isNotNull, kleene, not, trueFlags } from './logic.js';
import { kernels } from './module.js';
import { allocateValues, bothValid, type Scratch, simplifyValidity, type Vector, valueAt } from './vector.js';

/** What the plan has settled about one call. */
export interface CallSite {
  readonly dtype: DType;
  readonly options?: Readonly<Record<string, unknown>>;
}

/** Arguments have no dictionaries, and have the dtypes that the function's rule asked for. */
export type Kernel = (args: readonly Vector[], scratch: Scratch, site: CallSite) => Vector;

const finishIntegerSum: Kernel = ([low, wraps], scratch) => {
  const wrapped = trueFlags(castNumbers(wraps, DType.Bool, scratch), scratch);
  if (kernels.countFlags(wrapped, scratch.rows) === 0) return low;
  let row = 0;
  while (!valueAt(wraps, row)) row++;
  const total = BigInt(valueAt(low, row) ?? 0) + (BigInt(valueAt(wraps, row) ?? 0) << 64n);
  throw overflow(`The sum ${total}`, low.dtype, 'Cast the column to Float64 first.');
};

export const KERNELS = {
  add: arithmetic('Add', '+'),
  sub: arithmetic('Sub', '-'),
  mul: arithmetic('Mul', '*'),
  div: arithmetic('Div', '/'),
  floorDiv: arithmetic('FloorDiv', '//'),
  mod: arithmetic('Mod', '%'),
  pow: arithmetic('Pow', '**'),
  neg: changeSign('neg'),
  abs: changeSign('abs'),
  eq: (args, scratch) => compare('Equal', args, scratch),
  ne: (args, scratch) => not([compare('Equal', args, scratch)], scratch),
  lt: (args, scratch) => compare('Less', args, scratch),
  le: (args, scratch) => compare('LessOrEqual', args, scratch),
  gt: (args, scratch) => compare('Less', args.toReversed(), scratch),
  ge: (args, scratch) => compare('LessOrEqual', args.toReversed(), scratch),
  and: kleene(false),
  or: kleene(true),
  not,
  isNull: (args, scratch) => not([isNotNull(args, scratch)], scratch),
  isNotNull,
  cast: ([arg], scratch, { dtype, options }) =>
    castNumbers(arg, dtype, scratch, options?.strict ? 'throw' : 'null'),
  nullUnless: ([condition, { dtype, values, validity }], scratch) => {
    const kept = bothValid(trueFlags(condition, scratch), validity, scratch);
    return { dtype, values, validity: simplifyValidity(kept, scratch.rows) };
  },
  finishIntegerSum,
  finishFloatSum: ([sums, errors], scratch, { dtype }) => {
    const values = allocateValues(dtype, scratch);
    kernels.finishFloatSums(sums.values, errors.values, scratch.rows, values);
    return { dtype, values, validity: sums.validity };
  },
  roundToFloat32: ([arg], scratch, { dtype }) => castNumbers(arg, dtype, scratch, 'round'),
  sqrt: ([arg], scratch, { dtype }) => {
    const values = allocateValues(dtype, scratch);
    kernels.squareRoots(arg.values, scratch.rows, values);
    return { dtype, values, validity: arg.validity };
  },
} satisfies Record<string, Kernel>;
