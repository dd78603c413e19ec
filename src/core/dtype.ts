import { isRecord, type Rule } from './checks.js';
import { ShardframeError } from './errors.js';
import { describeValue, quoted } from './text.js';

/** A dtype that has no parameters. */
export interface Simple<Kind extends string> {
  readonly kind: Kind;
}

export type Bool = Simple<'Bool'>;
export type Int64 = Simple<'Int64'>;
export type UInt64 = Simple<'UInt64'>;
export type Float32 = Simple<'Float32'>;
export type Float64 = Simple<'Float64'>;
export type Text = Simple<'String'>;
export type SignedDType = Simple<'Int8'> | Simple<'Int16'> | Simple<'Int32'> | Int64;
export type UnsignedDType = Simple<'UInt8'> | Simple<'UInt16'> | Simple<'UInt32'> | UInt64;
export type IntegerDType = SignedDType | UnsignedDType;
export type FloatDType = Float32 | Float64;
export type NumericDType = IntegerDType | FloatDType;

/** The type of a column's values. Every dtype allows null. */
export type DType = Bool | NumericDType | Text;

/** Column names and their dtypes. */
export type Schema = Readonly<Record<string, DType>>;

function simple<Kind extends string>(kind: Kind): Simple<Kind> {
  return Object.freeze({ kind });
}

/** The dtypes. */
export const DType = Object.freeze({
  Bool: simple('Bool'),
  Int8: simple('Int8'),
  Int16: simple('Int16'),
  Int32: simple('Int32'),
  Int64: simple('Int64'),
  UInt8: simple('UInt8'),
  UInt16: simple('UInt16'),
  UInt32: simple('UInt32'),
  UInt64: simple('UInt64'),
  Float32: simple('Float32'),
  Float64: simple('Float64'),
  String: simple('String'),
});

/** Whether two dtypes are the same. */
export function dtypeEquals(left: DType, right: DType): boolean {
  return left.kind === right.kind;
}

export function describeDType(dtype: DType): string {
  return dtype.kind;
}

const FAMILIES: Readonly<Partial<Record<DType['kind'], 'signed' | 'unsigned' | 'float'>>> = {
  Int8: 'signed',
  Int16: 'signed',
  Int32: 'signed',
  Int64: 'signed',
  UInt8: 'unsigned',
  UInt16: 'unsigned',
  UInt32: 'unsigned',
  UInt64: 'unsigned',
  Float32: 'float',
  Float64: 'float',
};

export function isSigned(dtype: DType): dtype is SignedDType {
  return FAMILIES[dtype.kind] === 'signed';
}

export function isUnsigned(dtype: DType): dtype is UnsignedDType {
  return FAMILIES[dtype.kind] === 'unsigned';
}

export function isInteger(dtype: DType): dtype is IntegerDType {
  return isSigned(dtype) || isUnsigned(dtype);
}

export function isFloat(dtype: DType): dtype is FloatDType {
  return FAMILIES[dtype.kind] === 'float';
}

export function isNumeric(dtype: DType): dtype is NumericDType {
  return FAMILIES[dtype.kind] !== undefined;
}

/** The 64-bit dtype of the same family, in which kernels calculate. */
export function widened(dtype: NumericDType | Bool): Int64 | UInt64 | Float64 {
  if (isFloat(dtype)) return DType.Float64;
  return isUnsigned(dtype) ? DType.UInt64 : DType.Int64;
}

export function checkDType(what: string, value: unknown): asserts value is DType {
  if (isRecord(value) && typeof value.kind === 'string' && Object.hasOwn(DType, value.kind)) return;
  throw new ShardframeError(
    'DTYPE',
    `${what} must be a dtype such as DType.Int64, not ${describeValue(value)}.`,
  );
}

/** The rule for a `schema` option. */
export const SCHEMA: Rule = [
  (schema) => {
    if (!isRecord(schema)) return false;
    for (const [name, dtype] of Object.entries(schema))
      checkDType(`The schema of column ${quoted(name)}`, dtype);
    return true;
  },
  'an object of column names and dtypes',
];

export function declaredIn(schema: Schema | undefined, name: string): DType | undefined {
  return schema && Object.hasOwn(schema, name) ? schema[name] : undefined;
}
