// The dtype in which two operands meet.
import {
  DType,
  dtypeEquals,
  isFloat,
  isInteger,
  isNumeric,
  isSigned,
  type NumericDType,
} from '../core/dtype.js';
import { widthOf } from '../core/storage.js';
import { toStored } from '../core/values.js';
import type { Literal } from './nodes.js';

const SIGNED = [DType.Int8, DType.Int16, DType.Int32, DType.Int64];
const UNSIGNED = [DType.UInt8, DType.UInt16, DType.UInt32, DType.UInt64];

/**
 * The narrowest dtype that holds all values of both. Where there is none: a 64-bit integer with a float
 * gives Float64, and UInt64 with a signed integer gives Int64, to which the cast is checked.
 */
export function promoteNumbers(left: NumericDType, right: NumericDType): NumericDType {
  const [narrow, wide] = widthOf(left) <= widthOf(right) ? [left, right] : [right, left];
  if (isFloat(left) || isFloat(right)) {
    return wide.kind === 'Float32' && (isFloat(narrow) || widthOf(narrow) < 4)
      ? DType.Float32
      : DType.Float64;
  }
  if (isSigned(left) === isSigned(right)) return wide;
  const [signed, unsigned] = isSigned(left) ? [left, right] : [right, left];
  const width = Math.max(widthOf(signed), widthOf(unsigned) * 2);
  return SIGNED.find((dtype) => widthOf(dtype) >= width) ?? DType.Int64;
}

/** The dtype that both can be cast to, if there is one. */
export function commonDType(left: DType, right: DType): DType | undefined {
  if (dtypeEquals(left, right)) return left;
  return isNumeric(left) && isNumeric(right) ? promoteNumbers(left, right) : undefined;
}

/** The dtypes that a plain value beside `other` may take, in order of preference. */
function candidatesBeside(other: DType, { value, dtype }: Literal): readonly DType[] {
  if (value === null) return [other];
  if (!isNumeric(other) || !isNumeric(dtype)) return [];
  if (isInteger(other))
    return [other, ...(isSigned(other) ? SIGNED : UNSIGNED), ...SIGNED].filter(() => isInteger(dtype));
  return [other, DType.Float64];
}

/** Gives a plain value the dtype of the operand beside it, so that `int8.add(1)` stays Int8. */
export function adaptLiteral(literal: Literal, other: DType): Literal {
  if (!literal.adaptable) return literal;
  for (const dtype of candidatesBeside(other, literal)) {
    const value = toStored(literal.value, dtype);
    if (value !== undefined) return { kind: 'literal', dtype, value, adaptable: false };
  }
  return literal;
}
