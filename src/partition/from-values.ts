// JavaScript values to Arrow buffers.
import { DType, describeDType, dtypeEquals, isFloat, isInteger, isNumeric } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import { arrayOf, laneOf, type Stored, widthOf } from '../core/storage.js';
import { describeValue, quoted } from '../core/text.js';
import { converterTo, dtypeOfValue } from '../core/values.js';
import { bitmapOf } from './bitmap.js';
import { type ChunkDraft, pieceOf } from './draft.js';

function badValue(column: string, row: number, value: unknown, problem: string): ShardframeError {
  const message = `Column ${quoted(column)}, row ${row}: ${describeValue(value)} ${problem}`;
  return new ShardframeError('DTYPE', message, { column });
}

function dtypeOfTypedArray(values: ArrayLike<unknown>): DType | undefined {
  if (!ArrayBuffer.isView(values)) return undefined;
  // By name, so that an array from another realm counts too.
  const type = Object.prototype.toString.call(values).slice('[object '.length, -1).replace('Clamped', '');
  return Object.values(DType).find((dtype) => isNumeric(dtype) && arrayOf(dtype).name === type);
}

/** Numbers widen from Int64 to UInt64 to Float64. With no value to go by, a column is Float64. */
export function inferDType(column: string, values: ArrayLike<unknown>): DType {
  let found = dtypeOfTypedArray(values);
  if (found) return found;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === null || value === undefined) continue;
    const dtype = dtypeOfValue(value);
    if (!dtype)
      throw badValue(column, row, value, 'has no dtype. Use booleans, numbers, bigints, strings or null.');
    if (dtype === found) continue;
    if (found && !(isNumeric(found) && isNumeric(dtype))) {
      throw badValue(
        column,
        row,
        value,
        `does not go with the ${describeDType(found)} values before it. Convert them to one type.`,
      );
    }
    if (!found || isFloat(dtype) || found === DType.Int64) found = dtype;
  }
  return found ?? DType.Float64;
}

function draftText(stored: readonly Stored[]): ChunkDraft {
  const offsets = new Int32Array(stored.length + 1);
  const joined = stored.join('');
  const bytes = Buffer.from(joined);
  const isAscii = bytes.length === joined.length;
  for (let row = 0; row < stored.length; row++) {
    const text = stored[row];
    offsets[row + 1] =
      offsets[row] + (typeof text !== 'string' ? 0 : isAscii ? text.length : Buffer.byteLength(text));
  }
  return { values: pieceOf(offsets), bytes: pieceOf(bytes) };
}

function draftLongIntegers(stored: readonly Stored[]): ChunkDraft {
  const halves = new Uint32Array(stored.length * 2);
  const whole = new BigUint64Array(halves.buffer);
  for (let row = 0; row < stored.length; row++) {
    const value = stored[row];
    if (typeof value === 'bigint') whole[row] = value;
    else if (typeof value === 'number') {
      halves[row * 2] = value;
      halves[row * 2 + 1] = Math.floor(value / 2 ** 32);
    }
  }
  return { values: pieceOf(halves) };
}

function draftStored(stored: readonly Stored[], dtype: DType): ChunkDraft {
  if (laneOf(dtype) === 'Text') return draftText(stored);
  if (laneOf(dtype) === 'Bool')
    return { values: pieceOf(bitmapOf(stored.length, (row) => stored[row] === true)) };
  if (isInteger(dtype) && widthOf(dtype) === 8) return draftLongIntegers(stored);
  const values = new (arrayOf(dtype))(stored.length);
  for (let row = 0; row < stored.length; row++) values[row] = Number(stored[row]);
  return { values: pieceOf(values) };
}

/** Encodes the rows from `start` to `end` of a column. */
export function draftValues(
  column: string,
  values: ArrayLike<unknown>,
  dtype: DType,
  start: number,
  end: number,
): ChunkDraft {
  const own = dtypeOfTypedArray(values);
  if (own && dtypeEquals(own, dtype) && ArrayBuffer.isView(values)) {
    const width = widthOf(dtype);
    return {
      values: pieceOf(
        new Uint8Array(values.buffer, values.byteOffset + start * width, (end - start) * width),
      ),
    };
  }
  const convert = converterTo(dtype);
  const stored = new Array<Stored>(end - start);
  let hasNulls = false;
  for (let row = start; row < end; row++) {
    const value = values[row];
    const converted = value === null || value === undefined ? null : convert(value);
    if (converted === undefined) {
      const problem =
        typeof value === 'string' && dtype.kind === 'String'
          ? 'holds half of a surrogate pair. Mend it with toWellFormed().'
          : `does not fit ${describeDType(dtype)}. Change the value, or give the column another dtype in { schema }.`;
      throw badValue(column, row, value, problem);
    }
    hasNulls ||= converted === null;
    stored[row - start] = converted;
  }
  const validity = hasNulls ? pieceOf(bitmapOf(stored.length, (row) => stored[row] !== null)) : undefined;
  return { ...draftStored(stored, dtype), validity };
}

/** Where a partition that begins at `start` must end to stay within `rows` rows and about `bytes` of text. */
export function partitionEnd(
  textColumns: readonly ArrayLike<unknown>[],
  start: number,
  rows: number,
  bytes: number,
): number {
  let size = 0;
  for (let row = start; row < start + rows && textColumns.length > 0; row++) {
    for (const values of textColumns) {
      const value = values[row];
      if (typeof value === 'string') size += value.length;
    }
    if (size >= bytes) return row + 1;
  }
  return start + rows;
}
