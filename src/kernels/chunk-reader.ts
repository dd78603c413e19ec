// From partitions in shared memory to vectors.
import type { DType } from '../core/dtype.js';
import { laneOf, widthOf } from '../core/storage.js';
import { copyBytes } from '../partition/draft.js';
import { ABSENT, type Chunk, type SlabReader } from '../partition/partition.js';
import type { Arena } from './heap.js';
import { kernels, memory, wordAt } from './module.js';
import { ALL_VALID, CODE_BYTES, type Dictionary, type Scratch, type Vector } from './vector.js';

function copyIn(slab: Buffer, start: number, length: number, arena: Arena): number {
  const address = arena.allocate(length);
  copyBytes(slab.subarray(start, start + length), memory.bytes, address);
  return address;
}

function loadFlags(slab: Buffer, bitmap: number, first: number, { rows, arena }: Scratch): number {
  const bits = copyIn(slab, bitmap + (first >>> 3), Math.ceil(((first & 7) + rows) / 8), arena);
  const flags = arena.allocate(rows);
  kernels.unpackBits(bits, first & 7, rows, flags);
  return flags;
}

function loadViews(slab: Buffer, chunk: Chunk, first: number, { rows, arena }: Scratch): number {
  const offsets = copyIn(slab, chunk.values + first * 4, (rows + 1) * 4, arena);
  const bytes = copyIn(slab, chunk.bytes + wordAt(offsets), wordAt(offsets, rows) - wordAt(offsets), arena);
  const views = arena.allocate(rows * 8);
  kernels.viewsFromOffsets(offsets, bytes, rows, views);
  return views;
}

/** Reads one column, chunk after chunk. A dictionary is loaded once for as long as the chunks share it. */
export class ChunkReader {
  readonly #dtype: DType;
  readonly #readSlab: SlabReader;
  readonly #dictionaryArena: Arena;
  #loaded: { readonly chunk: Chunk; readonly dictionary: Dictionary } | undefined;

  constructor(dtype: DType, readSlab: SlabReader, arena: Arena) {
    this.#dtype = dtype;
    this.#readSlab = readSlab;
    this.#dictionaryArena = arena.child();
  }

  /** Copies `scratch.rows` rows from `start` on. */
  read(chunk: Chunk, start: number, scratch: Scratch): Vector {
    const dtype = this.#dtype;
    const slab = this.#readSlab(chunk.slab);
    const first = chunk.firstRow + start;
    const validity = chunk.validity === ABSENT ? ALL_VALID : loadFlags(slab, chunk.validity, first, scratch);
    const fixed = (width: number) =>
      copyIn(slab, chunk.values + first * width, scratch.rows * width, scratch.arena);
    if (chunk.dictionary)
      return { dtype, values: fixed(CODE_BYTES), validity, dictionary: this.#dictionary(chunk.dictionary) };
    if (laneOf(dtype) === 'Text') return { dtype, values: loadViews(slab, chunk, first, scratch), validity };
    if (laneOf(dtype) === 'Bool')
      return { dtype, values: loadFlags(slab, chunk.values, first, scratch), validity };
    return { dtype, values: fixed(widthOf(dtype)), validity };
  }

  #dictionary({ rows, chunk }: NonNullable<Chunk['dictionary']>): Dictionary {
    if (this.#loaded?.chunk !== chunk) {
      this.#dictionaryArena.reset();
      this.#loaded = {
        chunk,
        dictionary: { rows, vector: this.read(chunk, 0, { rows, arena: this.#dictionaryArena }) },
      };
    }
    return this.#loaded.dictionary;
  }
}
