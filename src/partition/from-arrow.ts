// Reads the buffers of apache-arrow's tables. It needs only the library's types, so nothing is loaded.
import { isUtf8 } from 'node:buffer';
import type * as Arrow from 'apache-arrow';
import { DType } from '../core/dtype.js';
import { invalidArgument, ShardframeError } from '../core/errors.js';
import { laneOf, widthOf } from '../core/storage.js';
import { quoted } from '../core/text.js';
import { bitAt, sliceBitmap } from './bitmap.js';
import { bytesOf, type ChunkDraft, pieceOf } from './draft.js';
import { draftValues } from './from-values.js';

/** The values of apache-arrow's `Type`, which but for the first are those of the Arrow format. */
const TYPE = { Dictionary: -1, Null: 1, Int: 2, Float: 3, Utf8: 5, Bool: 6, LargeUtf8: 20, Utf8View: 24 };
const DOUBLE_PRECISION = 2;
const HALF_PRECISION = 0;

const SIGNED: Readonly<Record<number, DType>> = {
  8: DType.Int8,
  16: DType.Int16,
  32: DType.Int32,
  64: DType.Int64,
};
const UNSIGNED: Readonly<Record<number, DType>> = {
  8: DType.UInt8,
  16: DType.UInt16,
  32: DType.UInt32,
  64: DType.UInt64,
};

export function dtypeOfArrow(column: string, type: Arrow.DataType): DType {
  switch (Number(type.typeId)) {
    case TYPE.Bool:
      return DType.Bool;
    case TYPE.Int:
      return ((type as Arrow.Int).isSigned ? SIGNED : UNSIGNED)[(type as Arrow.Int).bitWidth];
    case TYPE.Float:
      return Number((type as Arrow.Float).precision) === DOUBLE_PRECISION ? DType.Float64 : DType.Float32;
    case TYPE.Null:
      return DType.Float64;
    case TYPE.Utf8:
    case TYPE.LargeUtf8:
    case TYPE.Utf8View:
      return DType.String;
    case TYPE.Dictionary:
      return dtypeOfArrow(column, (type as Arrow.Dictionary).dictionary);
    default:
      throw new ShardframeError(
        'DTYPE',
        `Column ${quoted(column)} has the Arrow type ${type}, for which there is no dtype. Leave it out with table.select().`,
        { column },
      );
  }
}

function validityOf(data: Arrow.Data): Uint8Array | undefined {
  return data.nullCount > 0 ? sliceBitmap(data.nullBitmap, data.offset, data.length) : undefined;
}

/** Kernels trust offsets and UTF-8, so both are checked here. */
function draftText(column: string, data: Arrow.Data): ChunkDraft {
  const source: ArrayLike<number | bigint> = data.valueOffsets;
  const first = Number(source[0]);
  const offsets = Int32Array.from({ length: data.length + 1 }, (_, row) => Number(source[row]) - first);
  const bytes = bytesOf(data.values).subarray(first, first + offsets[data.length]);
  const isSound = (offset: number, row: number) =>
    offset >= (offsets[row - 1] ?? 0) && (bytes[offset] & 0xc0) !== 0x80;
  if (bytes.length !== offsets[data.length] || !offsets.every(isSound) || !isUtf8(bytes)) {
    throw invalidArgument(
      `Column ${quoted(column)} of the Arrow table is damaged: its text is not valid UTF-8.`,
    );
  }
  return { values: pieceOf(offsets), bytes: pieceOf(bytes) };
}

/** Keeps a text dictionary that is smaller than the rows it serves. */
function draftDictionary(column: string, data: Arrow.Data): ChunkDraft | undefined {
  const { dictionary } = data;
  if (dictionary?.data.length !== 1 || Number(dictionary.type.typeId) !== TYPE.Utf8) return undefined;
  if (dictionary.nullCount > 0 || dictionary.length === 0 || dictionary.length > data.length)
    return undefined;
  const validity = validityOf(data);
  const codes = Int32Array.from({ length: data.length }, (_, row) => {
    const code = validity && !bitAt(validity, 0, row) ? 0 : Number(data.values[row]);
    if (code >= 0 && code < dictionary.length) return code;
    throw invalidArgument(
      `Column ${quoted(column)} of the Arrow table is damaged: its dictionary has no entry ${code}.`,
    );
  });
  return {
    values: pieceOf(codes),
    dictionary: { rows: dictionary.length, draft: draftText(column, dictionary.data[0]) },
  };
}

function draftBuffers(column: string, data: Arrow.Data, dtype: DType): ChunkDraft | undefined {
  const typeId = Number(data.typeId);
  if (typeId === TYPE.Dictionary) return draftDictionary(column, data);
  if (typeId === TYPE.Utf8 || typeId === TYPE.LargeUtf8) return draftText(column, data);
  if (typeId === TYPE.Null || typeId === TYPE.Utf8View) return undefined;
  if (typeId === TYPE.Float && Number((data.type as Arrow.Float).precision) === HALF_PRECISION)
    return undefined;
  // A slice of Arrow data moves the start of its values, but not of its bitmaps.
  if (laneOf(dtype) === 'Bool')
    return { values: pieceOf(sliceBitmap(data.values, data.offset, data.length)) };
  return { values: pieceOf(bytesOf(data.values).subarray(0, data.length * widthOf(dtype))) };
}

/** Encodes a vector of one chunk. Layouts other than ours go through the library's own reading. */
export function draftArrow(column: string, vector: Arrow.Vector, dtype: DType): ChunkDraft {
  const [data] = vector.data;
  const draft = draftBuffers(column, data, dtype);
  if (!draft) return draftValues(column, [...vector], dtype, 0, vector.length);
  const validity = validityOf(data);
  return { ...draft, validity: validity && pieceOf(validity) };
}
