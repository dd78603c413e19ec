// Numbers the distinct combinations of any keys. Text keys become ids first; then each row's keys are
// packed into one short byte string, which the key table numbers like any other.
import { isFloat } from '../core/dtype.js';
import { DType } from '../core/dtypes.js';
import { laneOf, widthOf } from '../core/storage.js';
import type { Arena } from './heap.js';
import { KeyTable } from './key-table.js';
import { kernels } from './module.js';
import {
  ALL_VALID,
  allocateValues,
  CODE_BYTES,
  flatten,
  gatherValues,
  type Scratch,
  simplifyValidity,
  type Vector,
} from './vector.js';

/** Keys that are equal get equal bytes: there is one NaN, and no -0. */
export function normalizeKey(key: Vector, scratch: Scratch): Vector {
  if (!isFloat(key.dtype)) return key;
  const values = allocateValues(key.dtype, scratch);
  kernels.normalizeFloats(widthOf(key.dtype), key.values, scratch.rows, values);
  return { ...key, values };
}

/** The bucket of each row, from the hash of its keys' values, so that it is the same in every task. */
export function bucketsByHash(
  keys: readonly Vector[],
  skipped: number,
  bits: number,
  scratch: Scratch,
): number {
  const hashes = scratch.arena.filled(scratch.rows * 8, 0);
  for (const key of keys) {
    const { dtype, values, validity } = normalizeKey(flatten(key, scratch), scratch);
    kernels.hashColumn(laneOf(dtype) === 'Text' ? 0 : widthOf(dtype), values, validity, scratch.rows, hashes);
  }
  const buckets = scratch.arena.allocate(scratch.rows * CODE_BYTES);
  kernels.bucketsOfHashes(hashes, scratch.rows, skipped, bits, buckets);
  return buckets;
}

/** A key's place in the packed row: the id of a text, or a value and then its validity byte. */
interface Field {
  readonly dtype: DType;
  readonly offset: number;
  readonly texts: KeyTable | undefined;
}

export class GroupTable {
  readonly #fields: Field[] = [];
  readonly #rowBytes: number = 0;
  readonly #table: KeyTable;
  /** One text key needs no packing: its ids are the groups. */
  readonly #isPacked: boolean;

  constructor(dtypes: readonly DType[], arena: Arena) {
    this.#table = new KeyTable(arena);
    this.#isPacked = dtypes.length > 1 || laneOf(dtypes[0]) !== 'Text';
    for (const dtype of dtypes) {
      const texts = laneOf(dtype) !== 'Text' ? undefined : this.#isPacked ? new KeyTable(arena) : this.#table;
      this.#fields.push({ dtype, offset: this.#rowBytes, texts });
      this.#rowBytes += texts ? CODE_BYTES : widthOf(dtype) + 1;
    }
  }

  get count(): number {
    return this.#table.count;
  }

  get textBytes(): number {
    return this.#fields.reduce((bytes, { texts }) => bytes + (texts?.keyBytes ?? 0), 0);
  }

  /** The group of each row; new groups are added. */
  groupsOf(keys: readonly Vector[], scratch: Scratch): number {
    return this.#table.intern(this.#isPacked ? this.#pack(keys, scratch) : keys[0], scratch);
  }

  /** From now on, keys that are not there get a negative group. */
  freeze(): void {
    for (const table of [this.#table, ...this.#fields.map(({ texts }) => texts)]) table?.freeze();
  }

  /** The keys of the listed groups. */
  keysOf(groups: number, scratch: Scratch): Vector[] {
    if (!this.#isPacked) return [{ ...this.#table.keysOf(groups, scratch), dtype: this.#fields[0].dtype }];
    const addresses = gatherValues(4, this.#table.keys.values, 8, groups, scratch);
    const fieldAt = (offset: number, width: number) => gatherValues(width, offset, 1, addresses, scratch);
    return this.#fields.map(({ dtype, offset, texts }) => {
      if (texts) return { ...texts.keysOf(fieldAt(offset, CODE_BYTES), scratch), dtype };
      const width = widthOf(dtype);
      return {
        dtype,
        values: fieldAt(offset, width),
        validity: simplifyValidity(fieldAt(offset + width, 1), scratch.rows),
      };
    });
  }

  #pack(keys: readonly Vector[], scratch: Scratch): Vector {
    const { rows, arena } = scratch;
    const stride = this.#rowBytes;
    const packed = arena.allocate(rows * stride);
    for (const [position, { dtype, offset, texts }] of this.#fields.entries()) {
      if (texts) {
        kernels.packKey(
          CODE_BYTES,
          texts.intern(keys[position], scratch),
          ALL_VALID,
          rows,
          packed + offset,
          stride,
        );
        continue;
      }
      const { values, validity } = normalizeKey(flatten(keys[position], scratch), scratch);
      const width = widthOf(dtype);
      kernels.packKey(width, values, validity, rows, packed + offset, stride);
      kernels.packKey(1, validity || arena.filled(rows, 1), ALL_VALID, rows, packed + offset + width, stride);
    }
    const views = arena.allocate(rows * 8);
    kernels.viewsOfRows(packed, stride, rows, views);
    return { dtype: DType.String, values: views, validity: ALL_VALID };
  }
}
