// A partition whose buffers still lie elsewhere, and the one way that they get into a slab.
import { ABSENT, type Chunk, type Partition } from './partition.js';
import type { Slab } from './store.js';

/** Bytes that are looked up when needed, as a view of WebAssembly memory dies when the memory grows. */
export interface Piece {
  readonly byteLength: number;
  view(): Uint8Array;
}

export interface ChunkDraft {
  readonly validity?: Piece;
  readonly values: Piece;
  readonly bytes?: Piece;
  readonly dictionary?: { readonly rows: number; readonly draft: ChunkDraft };
}

/** As Arrow advises; unaligned copies of shared memory are also three times slower. */
const ALIGNMENT = 64;

export function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function pieceOf(array: ArrayBufferView): Piece {
  return { byteLength: array.byteLength, view: () => bytesOf(array) };
}

/** `set` copies shared memory word by word with atomic accesses; `fill` with a pattern of full length is a plain memcpy. */
export function copyBytes(from: Uint8Array, to: Buffer, offset: number): void {
  if (from.length > 256) to.fill(from, offset, offset + from.length);
  else to.set(from, offset);
}

export function sizeOfDrafts(drafts: readonly ChunkDraft[]): number {
  let size = 0;
  for (const { validity, values, bytes, dictionary } of drafts) {
    for (const piece of [validity, values, bytes]) size += aligned(piece?.byteLength ?? 0);
    if (dictionary) size += sizeOfDrafts([dictionary.draft]);
  }
  return size;
}

/** The slab must hold `sizeOfDrafts(drafts)` bytes. */
export function writeDrafts(rows: number, drafts: readonly ChunkDraft[], slab: Slab): Partition {
  const memory = Buffer.from(slab.memory);
  let cursor = 0;
  const place = (piece: Piece | undefined): number => {
    if (!piece) return ABSENT;
    const offset = cursor;
    copyBytes(piece.view(), memory, offset);
    cursor += aligned(piece.byteLength);
    return offset;
  };
  const write = ({ validity, values, bytes, dictionary }: ChunkDraft): Chunk => ({
    slab: slab.id,
    firstRow: 0,
    validity: place(validity),
    values: place(values),
    bytes: place(bytes),
    dictionary: dictionary && { rows: dictionary.rows, chunk: write(dictionary.draft) },
  });
  return { rows, columns: drafts.map(write) };
}
