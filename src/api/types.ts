// Type-level rules: they mirror the function and reduction tables, so that mistakes fail to compile.
import type {
  Bool,
  DType,
  Float32,
  Float64,
  FloatDType,
  Int64,
  IntegerDType,
  NumericDType,
  Schema,
  Simple,
  Text,
  UInt64,
  UnsignedDType,
} from '../core/dtype.js';

/** A JavaScript value that can stand in an expression. */
export type Plain = boolean | number | bigint | string | null;

/** What a value of a dtype comes out as. */
export type ValueOf<D extends DType, Big extends boolean = false> =
  | null
  | (D extends Int64 | UInt64
      ? Big extends true
        ? bigint
        : number
      : D extends NumericDType
        ? number
        : D extends Bool
          ? boolean
          : string);

/** One row of a frame. */
export type RowOf<S extends Schema, Big extends boolean = false> = {
  -readonly [Name in keyof S]: ValueOf<S[Name], Big>;
};

/** The dtype that a JavaScript value is given. A `number` may be whole or not. */
export type DTypeOfValue<Value> = unknown extends Value
  ? DType
  : [NonNullable<Value>] extends [never]
    ? DType
    : Value extends boolean
      ? Bool
      : Value extends string
        ? Text
        : Value extends bigint
          ? Int64 | UInt64
          : Value extends number
            ? Int64 | Float64
            : never;

type KindOfArray<Values> = Values extends { readonly [Symbol.toStringTag]: infer Tag }
  ? Tag extends `${'Big' | ''}${'Uint'}${infer Bits extends number}${'Clamped' | ''}Array`
    ? `UInt${Bits}`
    : Tag extends `Big${infer Kind}Array`
      ? Kind
      : Tag extends `${infer Kind}Array`
        ? Kind
        : never
  : never;

export type DTypeOfValues<Values> = Values extends ArrayBufferView
  ? Extract<DType, Simple<KindOfArray<Values>>>
  : Values extends ArrayLike<infer Value>
    ? DTypeOfValue<Value>
    : never;

/** The plain values that can stand beside a dtype. */
export type PlainFor<D extends DType> = ValueOf<D, boolean>;

/** The dtypes that a dtype can be compared with. */
export type ComparableTo<D extends DType> = D extends NumericDType ? NumericDType : D;

/** Lets a call compile if the dtype may be one of `Allowed`, as that of a loosely typed column may. */
export type Needs<D extends DType, Allowed extends DType> = [Extract<D, Allowed>] extends [never]
  ? { readonly 'this dtype is not allowed here': D['kind'] }
  : unknown;

type PromoteEach<Left, Right> = Left extends NumericDType
  ? Right extends number | bigint | null
    ? Left extends Int64
      ? Int64 | Float64
      : Left extends FloatDType
        ? Left
        : NumericDType
    : Right extends NumericDType
      ? Left extends Right
        ? Left
        : Float64 extends Left | Right
          ? Float64
          : [Left, Right] extends [IntegerDType, IntegerDType]
            ? IntegerDType
            : FloatDType
      : never
  : never;

/** The dtype of arithmetic on a dtype and an operand. */
export type Promoted<D extends DType, Other> = Extract<
  PromoteEach<D, Other extends { readonly dtype: infer Right } ? Right : Other>,
  DType
>;

export type SumOf<D extends DType> = D extends FloatDType ? D : D extends UnsignedDType ? UInt64 : Int64;

export type FloatOf<D extends DType> = D extends Float32 ? Float32 : Float64;

/** The dtypes that `sum`, `mean`, `std` and `var` take. */
export type Summable = NumericDType | Bool;

export type NameIn<S extends Schema> = keyof S & string;

export type Flatten<S> = { readonly [Name in keyof S]: Extract<S[Name], DType> } & {};

/** A schema with some columns added or replaced. A loose schema stays loose. */
export type Merged<S, Added> = string extends keyof Added
  ? Schema
  : string extends keyof S
    ? Schema & Flatten<Added>
    : Flatten<Omit<S, keyof Added> & Added>;

export type Picked<S extends Schema, Names extends keyof S> = { readonly [Name in Names]: S[Name] };

export type Dropped<S extends Schema, Names extends keyof S> = string extends keyof S
  ? Schema
  : Flatten<Omit<S, Names>>;

export type Renamed<S extends Schema, Mapping> = string extends keyof S
  ? Schema
  : Flatten<{ [Name in keyof S as Name extends keyof Mapping ? Mapping[Name] & string : Name]: S[Name] }>;

export type DTypesOf<Values> = {
  [Name in keyof Values]: Values[Name] extends { readonly dtype: infer D } ? D : DTypeOfValue<Values[Name]>;
};
