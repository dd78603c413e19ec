// The values of a column chunk that is neither text nor binary.
import { ShardframeError } from '../../../core/errors.js';
import type { Tuning } from '../../../core/settings.js';
import { widthOf } from '../../../core/storage.js';
import { quoted } from '../../../core/text.js';
import { ValueList } from '../../../kernels/chunk-builder.js';
import type { Arena } from '../../../kernels/heap.js';
import { kernels, laneCode, memory, moveBytes } from '../../../kernels/module.js';
import {
  CODE_BYTES,
  flatten,
  type Scratch,
  sequence,
  type Vector,
  valueAt,
} from '../../../kernels/vector.js';
import { type Bounds, exactBounds } from './bounds.js';
import type { Leaf } from './schema.js';
import {
  type EncodedValues,
  mostKeys,
  mostSampledKeys,
  type PagedValues,
  pagedIds,
  type ValueStore,
} from './values.js';

function secondsToMilliseconds({ path }: Leaf, vector: Vector, { rows, arena }: Scratch, out: number): void {
  const fits = arena.filled(rows, 1);
  kernels.scaleIntegers(1000, 1, false, vector.values, fits, rows, out);
  const row = memory.bytes.subarray(fits, fits + rows).indexOf(0);
  if (row < 0) return;
  const value = String(valueAt(vector, row));
  throw new ShardframeError(
    'OVERFLOW',
    `Parquet counts time in milliseconds, and ${value} seconds in column ${quoted(path[0])} are too many for that. Cast the column to Int64.`,
    { column: path[0], value },
  );
}

function toPlain(leaf: Leaf, vector: Vector, scratch: Scratch, out: number): void {
  const { dtype, lane, width } = leaf;
  const { values } = vector;
  const { rows, arena } = scratch;
  if (lane === 'I128') kernels.encodeBigEndian128(values, rows, out);
  else if (dtype.kind === 'Decimal')
    kernels.gather(width, values, widthOf(dtype), sequence(0, 1, scratch), rows, out);
  else if (dtype.kind === 'Datetime' && dtype.timeUnit === 's')
    secondsToMilliseconds(leaf, vector, scratch, out);
  else if (widthOf(dtype) < width)
    kernels.castNumbers(laneCode(dtype), kernels.Lane.I32, values, arena.allocate(rows), rows, out);
  else moveBytes(out, values, rows * width);
}

function pagedNumbers(values: number, count: number, width: number): PagedValues {
  return {
    count,
    fitting: (_, bytes) => Math.floor(bytes / width),
    write: (first, length, page) => page.append(values + first * width, length * width),
  };
}

function encodeFlags(flags: number, count: number): EncodedValues {
  const set = kernels.countFlags(flags, count);
  return {
    bounds: exactBounds(Buffer.of(Number(set === count)), Buffer.of(Number(set > 0))),
    data: {
      count,
      fitting: (_, bytes) => bytes * 8,
      write(first, length, page) {
        const bytes = Math.ceil(length / 8);
        kernels.packBits(flags + first, length, page.reserve(bytes));
        page.byteLength += bytes;
      },
    },
  };
}

export class FixedValues implements ValueStore {
  readonly #leaf: Leaf;
  readonly #tuning: Tuning;
  readonly #plain: ValueList;

  constructor(leaf: Leaf, tuning: Tuning, arena: Arena) {
    this.#leaf = leaf;
    this.#tuning = tuning;
    this.#plain = new ValueList(arena);
  }

  get byteLength(): number {
    return this.#plain.byteLength;
  }

  append(vector: Vector, scratch: Scratch): void {
    const bytes = scratch.rows * this.#leaf.width;
    toPlain(this.#leaf, flatten(vector, scratch), scratch, this.#plain.reserve(bytes));
    this.#plain.byteLength += bytes;
  }

  encode(arena: Arena): EncodedValues {
    const { lane, width } = this.#leaf;
    const values = this.#plain.address;
    const count = this.#plain.byteLength / width;
    if (lane === 'Bool') return encodeFlags(values, count);
    return (
      (lane === 'I128' ? undefined : this.#withDictionary(count, arena)) ?? {
        data: pagedNumbers(values, count, width),
        bounds: this.#boundsOf(values, count, arena),
      }
    );
  }

  #withDictionary(count: number, arena: Arena): EncodedValues | undefined {
    const tuning = this.#tuning;
    const { width } = this.#leaf;
    const most = Math.min(mostKeys(count, tuning), Math.floor(tuning.parquetDictionaryBytes / width));
    if (most === 0) return undefined;
    const keys = arena.allocate(most * width);
    const ids = arena.allocate(count * CODE_BYTES);
    const tableFor = (room: number) => {
      const slotBits = Math.ceil(Math.log2(room * 2));
      const slots = arena.filled(CODE_BYTES * 2 ** slotBits, 0xff);
      return (first: number, end: number, known: number) =>
        kernels.numberWords(width, this.#plain.address, first, end, slots, slotBits, keys, known, room, ids);
    };
    // The small table of the sample serves most columns to the end; the others start again in a large one.
    const sample = Math.min(count, tuning.parquetSampleValues);
    const room = Math.min(most, mostSampledKeys(sample, tuning));
    const number = tableFor(room);
    let distinct = number(0, sample, 0);
    if (distinct < 0) return undefined;
    distinct = number(sample, count, distinct);
    if (distinct < 0 && room < most) distinct = tableFor(most)(0, count, 0);
    if (distinct < 0) return undefined;
    return {
      data: pagedIds(ids, count, distinct),
      dictionary: pagedNumbers(keys, distinct, width),
      bounds: this.#boundsOf(keys, distinct, arena),
    };
  }

  /** None if there is a NaN: readers that order NaN would skip the chunk by bounds that leave it out. */
  #boundsOf(values: number, count: number, arena: Arena): Bounds | undefined {
    const { lane, width } = this.#leaf;
    const out = arena.allocate(width * 2);
    if (!kernels.boundPlainNumbers(kernels.Lane[lane], values, count, out)) return undefined;
    const both = memory.bytes.subarray(out, out + width * 2);
    return exactBounds(both.subarray(0, width), both.subarray(width));
  }
}
