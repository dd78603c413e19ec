// What a dtype is, and the questions that can be asked of one. Making them is in dtypes.ts.
import { quoted } from './text.js';

/** A dtype that has no parameters. */
export interface Simple<Kind extends string> {
  readonly kind: Kind;
}

export type Bool = Simple<'Bool'>;
export type Int32 = Simple<'Int32'>;
export type Int64 = Simple<'Int64'>;
export type UInt64 = Simple<'UInt64'>;
export type Float32 = Simple<'Float32'>;
export type Float64 = Simple<'Float64'>;
export type Text = Simple<'String'>;
export type Binary = Simple<'Binary'>;
/** Days since 1970-01-01. */
export type Day = Simple<'Date'>;
/** Nanoseconds since midnight. */
export type Time = Simple<'Time'>;

/** What a Datetime or a Duration counts. */
export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

/** Units since 1970-01-01. With a zone it is an instant, shown in that zone; without, a reading of a wall clock. */
export interface Datetime extends Simple<'Datetime'> {
  readonly timeUnit: TimeUnit;
  readonly timeZone: string | null;
}

export interface Duration extends Simple<'Duration'> {
  readonly timeUnit: TimeUnit;
}

/** Text from a set. If `ordered`, values compare in the order of `categories`; otherwise as text does. */
export interface Categorical extends Simple<'Categorical'> {
  readonly categories: readonly string[] | null;
  readonly ordered: boolean;
}

/** `precision` digits, of which `scale` are after the point. */
export interface Decimal extends Simple<'Decimal'> {
  readonly precision: number;
  readonly scale: number;
}

export interface List<Item extends DType = DType> extends Simple<'List'> {
  readonly item: Item;
}

export interface Struct<Fields extends Schema = Schema> extends Simple<'Struct'> {
  readonly fields: Fields;
}

export type SignedDType = Simple<'Int8'> | Simple<'Int16'> | Int32 | Int64;
export type UnsignedDType = Simple<'UInt8'> | Simple<'UInt16'> | Simple<'UInt32'> | UInt64;
export type IntegerDType = SignedDType | UnsignedDType;
export type FloatDType = Float32 | Float64;
export type NumericDType = IntegerDType | FloatDType;
export type TemporalDType = Day | Time | Datetime | Duration;

/** The type of a column's values. Every dtype allows null. */
export type DType =
  Bool | NumericDType | Decimal | Text | Binary | Categorical | TemporalDType | List | Struct;

/** Column names and their dtypes. */
export interface Schema {
  readonly [name: string]: DType;
}

function sameTexts(left: readonly string[] | null, right: readonly string[] | null): boolean {
  return (
    left === right || (left?.length === right?.length && !!left?.every((text, at) => text === right?.[at]))
  );
}

/** The dtypes inside a List or a Struct. */
export function childDTypes(dtype: DType): DType[] {
  return dtype.kind === 'List' ? [dtype.item] : dtype.kind === 'Struct' ? Object.values(dtype.fields) : [];
}

/** Whether two dtypes are the same, with all their parameters. */
export function dtypeEquals(left: DType, right: DType): boolean {
  if (left === right || left.kind !== right.kind) return left === right;
  if ('timeUnit' in left && 'timeUnit' in right && left.timeUnit !== right.timeUnit) return false;
  if ('timeZone' in left && 'timeZone' in right) return left.timeZone === right.timeZone;
  if ('scale' in left && 'scale' in right)
    return left.scale === right.scale && left.precision === right.precision;
  if ('ordered' in left && 'ordered' in right)
    return left.ordered === right.ordered && sameTexts(left.categories, right.categories);
  if (
    'fields' in left &&
    'fields' in right &&
    !sameTexts(Object.keys(left.fields), Object.keys(right.fields))
  )
    return false;
  const rights = childDTypes(right);
  return childDTypes(left).every((child, at) => dtypeEquals(child, rights[at]));
}

const MOST_CATEGORIES_DESCRIBED = 3;

export function describeDType(dtype: DType): string {
  switch (dtype.kind) {
    case 'Datetime':
      return `Datetime(${dtype.timeUnit}${dtype.timeZone === null ? '' : `, ${dtype.timeZone}`})`;
    case 'Duration':
      return `Duration(${dtype.timeUnit})`;
    case 'Decimal':
      return `Decimal(${dtype.precision}, ${dtype.scale})`;
    case 'Categorical': {
      if (!dtype.categories) return dtype.kind;
      const shown = dtype.categories.slice(0, MOST_CATEGORIES_DESCRIBED).map(quoted);
      if (shown.length < dtype.categories.length) shown.push('…');
      return `Categorical(${shown.join(dtype.ordered ? ' < ' : ', ')})`;
    }
    case 'List':
      return `List(${describeDType(dtype.item)})`;
    case 'Struct':
      return `Struct(${Object.entries(dtype.fields)
        .map(([name, field]) => `${quoted(name)}: ${describeDType(field)}`)
        .join(', ')})`;
    default:
      return dtype.kind;
  }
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

/** Integers and floats; a Decimal is not among them. */
export function isNumeric(dtype: DType): dtype is NumericDType {
  return FAMILIES[dtype.kind] !== undefined;
}

export function isTemporal(dtype: DType): dtype is TemporalDType {
  return dtype.kind === 'Date' || dtype.kind === 'Time' || 'timeUnit' in dtype;
}

export function isNested(dtype: DType): dtype is List | Struct {
  return dtype.kind === 'List' || dtype.kind === 'Struct';
}

export function isTextual(dtype: DType): dtype is Text | Categorical {
  return dtype.kind === 'String' || dtype.kind === 'Categorical';
}
