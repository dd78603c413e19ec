import { type DType, isFloat, isInteger } from '../core/dtype.js';
import { invalidArgument } from '../core/errors.js';
import { castNumbers, overflow, widen } from './casts.js';
import { kernels, laneCode, NO_FAILURE } from './module.js';
import {
  allocateValues,
  bothValid,
  copyValidity,
  type Scratch,
  simplifyValidity,
  type Vector,
  valueAt,
} from './vector.js';

const REMEDY = 'Cast an operand to a wider dtype, or to Float64, first.';

function narrow(wide: Vector, dtype: DType, scratch: Scratch): Vector {
  return castNumbers(wide, dtype, scratch, isFloat(dtype) ? 'round' : 'throw', REMEDY);
}

/** Both operands have one dtype, which is that of the result. */
export function arithmetic(name: keyof typeof kernels.Arithmetic, symbol: string) {
  const operation = kernels.Arithmetic[name];
  return (args: readonly Vector[], scratch: Scratch): Vector => {
    const [left, right] = args.map((arg) => widen(arg, scratch));
    const { dtype } = left;
    const makesNulls = isInteger(dtype) && (name === 'FloorDiv' || name === 'Mod');
    let validity = bothValid(left.validity, right.validity, scratch);
    if (makesNulls) validity = copyValidity(validity, scratch);
    const values = allocateValues(dtype, scratch);
    const row = kernels.arithmetic(
      operation,
      laneCode(dtype),
      left.values,
      right.values,
      validity,
      scratch.rows,
      values,
    );
    if (row !== NO_FAILURE) {
      const sum = `${valueAt(left, row)} ${symbol} ${valueAt(right, row)}`;
      if (name !== 'Pow' || Number(valueAt(right, row)) >= 0) throw overflow(sum, args[0].dtype, REMEDY);
      throw invalidArgument(`${sum} raises an integer to a negative power. Cast the base to Float64 first.`);
    }
    if (makesNulls) validity = simplifyValidity(validity, scratch.rows);
    return narrow({ dtype, values, validity }, args[0].dtype, scratch);
  };
}

export function changeSign(name: 'neg' | 'abs') {
  return ([arg]: readonly Vector[], scratch: Scratch): Vector => {
    const wide = widen(arg, scratch);
    const { dtype, validity } = wide;
    const values = allocateValues(dtype, scratch);
    const row = kernels.changeSign(
      name === 'abs',
      laneCode(dtype),
      wide.values,
      validity,
      scratch.rows,
      values,
    );
    if (row !== NO_FAILURE) throw overflow(`${name}(${valueAt(wide, row)})`, arg.dtype, REMEDY);
    return narrow({ dtype, values, validity }, arg.dtype, scratch);
  };
}
