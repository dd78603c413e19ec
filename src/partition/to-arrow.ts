// Copies partitions into an apache-arrow table. Importing the library is slow, so import this file on first use.
import * as Arrow from 'apache-arrow';
import type { DType } from '../core/dtype.js';
import { arrayOf, laneOf, widthOf } from '../core/storage.js';
import { sliceBitmap } from './bitmap.js';
import { ABSENT, type Chunk, type Partition } from './partition.js';
import { store } from './store.js';

const ARROW_TYPES: Readonly<Record<DType['kind'], new () => Arrow.DataType>> = {
  Bool: Arrow.Bool,
  Int8: Arrow.Int8,
  Int16: Arrow.Int16,
  Int32: Arrow.Int32,
  Int64: Arrow.Int64,
  UInt8: Arrow.Uint8,
  UInt16: Arrow.Uint16,
  UInt32: Arrow.Uint32,
  UInt64: Arrow.Uint64,
  Float32: Arrow.Float32,
  Float64: Arrow.Float64,
  String: Arrow.Utf8,
};

function dataOf(chunk: Chunk, rows: number, dtype: DType, type: Arrow.DataType): Arrow.Data {
  const memory = store.read(chunk.slab);
  const copy = (start: number, length: number) => new Uint8Array(memory.subarray(start, start + length));
  const copyBits = (start: number) =>
    new Uint8Array(sliceBitmap(memory.subarray(start), chunk.firstRow, rows));
  const validity = chunk.validity === ABSENT ? undefined : copyBits(chunk.validity);
  const build = (values: ArrayBufferView, offsets?: Int32Array) =>
    new Arrow.Data(type, 0, rows, validity ? -1 : 0, {
      [Arrow.BufferType.OFFSET]: offsets,
      [Arrow.BufferType.DATA]: values,
      [Arrow.BufferType.VALIDITY]: validity,
    });

  if (laneOf(dtype) === 'Bool') return build(copyBits(chunk.values));
  if (laneOf(dtype) === 'Text') {
    const offsets = new Int32Array(memory.buffer, chunk.values + chunk.firstRow * 4, rows + 1);
    const first = offsets[0];
    return build(
      copy(chunk.bytes + first, offsets[rows] - first),
      offsets.map((offset) => offset - first),
    );
  }
  const width = widthOf(dtype);
  return build(
    new (arrayOf(dtype))(copy(chunk.values + chunk.firstRow * width, rows * width).buffer, 0, rows),
  );
}

/** One record batch per partition. No chunk may be dictionary-encoded. */
export function toArrowTable(
  partitions: readonly Partition[],
  names: readonly string[],
  dtypes: readonly DType[],
): Arrow.Table {
  const fields = names.map(
    (name, position) => new Arrow.Field(name, new ARROW_TYPES[dtypes[position].kind](), true),
  );
  const schema = new Arrow.Schema(fields);
  const batches = partitions.map(({ rows, columns }) => {
    const children = columns.map((chunk, position) =>
      dataOf(chunk, rows, dtypes[position], fields[position].type),
    );
    return new Arrow.RecordBatch(
      schema,
      Arrow.makeData({ type: new Arrow.Struct(fields), length: rows, nullCount: 0, children }),
    );
  });
  return new Arrow.Table(schema, batches);
}
