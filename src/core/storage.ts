// How each dtype is held in memory. Kernels and partitions go by this, not by the dtype.
import type { DType } from './dtype.js';

const STORAGE = {
  Bool: { lane: 'Bool', array: Uint8Array },
  Int8: { lane: 'I8', array: Int8Array },
  Int16: { lane: 'I16', array: Int16Array },
  Int32: { lane: 'I32', array: Int32Array },
  Int64: { lane: 'I64', array: BigInt64Array },
  UInt8: { lane: 'U8', array: Uint8Array },
  UInt16: { lane: 'U16', array: Uint16Array },
  UInt32: { lane: 'U32', array: Uint32Array },
  UInt64: { lane: 'U64', array: BigUint64Array },
  Float32: { lane: 'F32', array: Float32Array },
  Float64: { lane: 'F64', array: Float64Array },
  // In a vector, each text is an 8-byte view.
  String: { lane: 'Text', array: BigUint64Array },
} as const satisfies Record<DType['kind'], unknown>;

export type Lane = (typeof STORAGE)[DType['kind']]['lane'];

/** One value as it is stored: 64-bit integers are bigints. */
export type Stored = null | boolean | number | bigint | string;

/** Any typed array. */
export interface Values extends ArrayBufferView {
  [row: number]: number | bigint;
  readonly length: number;
}

interface ValuesConstructor {
  new (rows: number): Values;
  new (buffer: ArrayBufferLike, byteOffset: number, rows: number): Values;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

export function laneOf(dtype: DType): Lane {
  return STORAGE[dtype.kind].lane;
}

export function arrayOf(dtype: DType): ValuesConstructor {
  return STORAGE[dtype.kind].array;
}

/** Bytes per row in a vector. */
export function widthOf(dtype: DType): number {
  return arrayOf(dtype).BYTES_PER_ELEMENT;
}
