import type { DType } from '../core/dtype.js';
import { laneOf, widthOf } from '../core/storage.js';
import { ValidityList, ValueList } from './chunk-builder.js';
import type { Arena } from './heap.js';
import { kernels } from './module.js';
import { flatten, type Scratch, type Vector } from './vector.js';

/** Keeps many batches of a column as one long vector, for operators that reorder rows. */
export class VectorBuffer {
  readonly #dtype: DType;
  readonly #values: ValueList;
  readonly #validity: ValidityList;
  readonly #text: Arena;
  #textBytes = 0;

  constructor(dtype: DType, arena: Arena) {
    this.#dtype = dtype;
    this.#values = new ValueList(arena);
    this.#validity = new ValidityList(arena);
    this.#text = arena.child();
  }

  get byteLength(): number {
    return this.#values.byteLength + this.#textBytes;
  }

  /** Valid until the next `append`. */
  get vector(): Vector {
    return { dtype: this.#dtype, values: this.#values.address, validity: this.#validity.address };
  }

  append(vector: Vector, scratch: Scratch): void {
    const { rows } = scratch;
    const { values, validity } = flatten(vector, scratch);
    const bytes = rows * widthOf(this.#dtype);
    this.#validity.append(validity, rows);
    if (laneOf(this.#dtype) !== 'Text') {
      this.#values.append(values, bytes);
      return;
    }
    const textBytes = kernels.totalLength(values, rows);
    kernels.copyText(values, rows, this.#text.allocate(textBytes), this.#values.reserve(bytes));
    this.#values.byteLength += bytes;
    this.#textBytes += textBytes;
  }

  clear(): void {
    this.#values.byteLength = 0;
    this.#textBytes = 0;
    this.#validity.clear();
    this.#text.reset();
  }
}
