// The rules that tie JavaScript values to dtypes.
import { DType, type IntegerDType, isFloat, isInteger, isSigned } from './dtype.js';
import { type Stored, widthOf } from './storage.js';

/** Every integer dtype's least value, and the first past its greatest: powers of two, so exact as numbers. */
export function rangeOf(dtype: IntegerDType): readonly [least: number, end: number] {
  const span = 2 ** (widthOf(dtype) * 8);
  return isSigned(dtype) ? [-span / 2, span / 2] : [0, span];
}

/** The dtype of one value on its own, or undefined if it has none. */
export function dtypeOfValue(value: unknown): DType | undefined {
  switch (typeof value) {
    case 'boolean':
      return DType.Bool;
    case 'string':
      return DType.String;
    case 'number':
      return Number.isSafeInteger(value) && !Object.is(value, -0) ? DType.Int64 : DType.Float64;
    case 'bigint':
      return value >= 2 ** 63 ? DType.UInt64 : DType.Int64;
    default:
      return undefined;
  }
}

/** Gives the stored form of a value that is not null, or undefined if the dtype cannot hold it. */
export type Converter = (value: unknown) => Stored | undefined;

/** 64-bit integers may come back as numbers, so that no bigint is made per row. */
export function converterTo(dtype: DType): Converter {
  if (isInteger(dtype)) {
    const [least, end] = rangeOf(dtype);
    const narrow = widthOf(dtype) < 8;
    return (value) => {
      if (typeof value === 'number')
        return Number.isInteger(value) && value >= least && value < end ? value : undefined;
      if (typeof value !== 'bigint' || value < least || value >= end) return undefined;
      return narrow ? Number(value) : value;
    };
  }
  if (isFloat(dtype)) {
    const round = dtype.kind === 'Float32' ? Math.fround : Number;
    return (value) => {
      if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
      const rounded = round(Number(value));
      const overflows = !Number.isFinite(rounded) && (typeof value === 'bigint' || Number.isFinite(value));
      return overflows || (typeof value === 'bigint' && BigInt(rounded) !== value) ? undefined : rounded;
    };
  }
  if (dtype.kind === 'Bool') return (value) => (typeof value === 'boolean' ? value : undefined);
  // A lone surrogate has no UTF-8 form.
  return (value) => (typeof value === 'string' && value.isWellFormed() ? value : undefined);
}

/** The stored form of one value, or undefined if the dtype cannot hold it. */
export function toStored(value: unknown, dtype: DType): Stored | undefined {
  if (value === null || value === undefined) return null;
  const stored = converterTo(dtype)(value);
  return typeof stored === 'number' && isInteger(dtype) && widthOf(dtype) === 8 ? BigInt(stored) : stored;
}
