// Arrow buffers to JavaScript values. The results are copies, which outlive their slabs.
import { isAscii } from 'node:buffer';
import { type DType, isInteger, isSigned } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import { arrayOf, laneOf, widthOf } from '../core/storage.js';
import { quoted } from '../core/text.js';
import { bitAt } from './bitmap.js';
import { ABSENT, type Chunk, countRows, type Partition } from './partition.js';
import { store } from './store.js';

export interface ColumnReading {
  readonly name: string;
  readonly dtype: DType;
  /** Give 64-bit integers as bigints. */
  readonly bigint: boolean;
}

type ValueReader = (row: number) => unknown;

/** A slice this long or longer would keep its whole parent string alive. */
const SHARED_SLICE_LENGTH = 13;

function textReader(memory: Buffer, chunk: Chunk, rows: number): ValueReader {
  const offsets = new Int32Array(memory.buffer, chunk.values + chunk.firstRow * 4, rows + 1);
  const first = offsets[0];
  const bytes = memory.subarray(chunk.bytes + first, chunk.bytes + offsets[rows]);
  // Slicing one string is several times faster than decoding each value.
  const whole =
    bytes.length < rows * SHARED_SLICE_LENGTH * 2 && isAscii(bytes) ? bytes.toString('latin1') : undefined;
  return (row) => {
    const start = offsets[row] - first;
    const end = offsets[row + 1] - first;
    return whole !== undefined && end - start < SHARED_SLICE_LENGTH
      ? whole.slice(start, end)
      : bytes.toString('utf8', start, end);
  };
}

function valueReader(memory: Buffer, chunk: Chunk, rows: number, column: ColumnReading): ValueReader {
  const { dtype } = column;
  if (chunk.dictionary) {
    const distinct = new Array<unknown>(chunk.dictionary.rows);
    const readDistinct = valueReader(
      store.read(chunk.dictionary.chunk.slab),
      chunk.dictionary.chunk,
      distinct.length,
      column,
    );
    const codes = new Int32Array(memory.buffer, chunk.values + chunk.firstRow * 4, rows);
    return (row) => (distinct[codes[row]] ??= readDistinct(codes[row]));
  }
  if (laneOf(dtype) === 'Text') return textReader(memory, chunk, rows);
  if (laneOf(dtype) === 'Bool') return (row) => bitAt(memory, chunk.values, chunk.firstRow + row);
  const values = new (arrayOf(dtype))(memory.buffer, chunk.values + chunk.firstRow * widthOf(dtype), rows);
  if (!isInteger(dtype) || widthOf(dtype) < 8 || column.bigint) return (row) => values[row];

  const halves = new Int32Array(memory.buffer, values.byteOffset, rows * 2);
  const signed = isSigned(dtype);
  return (row) => {
    const value =
      (signed ? halves[row * 2 + 1] : halves[row * 2 + 1] >>> 0) * 2 ** 32 + (halves[row * 2] >>> 0);
    if (Math.abs(value) < 2 ** 53 || BigInt(Math.abs(value) === 2 ** 53 ? value : 0) === values[row])
      return value;
    throw new ShardframeError(
      'OVERFLOW',
      `${column.name === '' ? 'The result is' : `Column ${quoted(column.name)} holds`} ${values[row]}, which a JavaScript number ` +
        'cannot hold exactly. Pass { bigint: true } to get 64-bit integers as bigints.',
      { column: column.name, value: String(values[row]) },
    );
  };
}

/** All values of the column at `position`. */
export function readColumn(
  partitions: readonly Partition[],
  position: number,
  column: ColumnReading,
): unknown[] {
  const values = new Array<unknown>(countRows(partitions));
  let next = 0;
  for (const { rows, columns } of partitions) {
    const chunk = columns[position];
    const memory = store.read(chunk.slab);
    const read = valueReader(memory, chunk, rows, column);
    for (let row = 0; row < rows; row++) {
      const isValid = chunk.validity === ABSENT || bitAt(memory, chunk.validity, chunk.firstRow + row);
      values[next++] = isValid ? read(row) : null;
    }
  }
  return values;
}
