// A slab holds the buffers of one partition, in shared memory or in a spill file. It never moves, so any
// thread can use its place for as long as the slab is held.
import { readSync, writeSync } from 'node:fs';
import { ioError } from '../core/file-errors.js';

/** Descriptors belong to the process, and so are good on every thread. */
export interface FilePlace {
  readonly path: string;
  readonly descriptor: number;
  readonly offset: number;
}

export type SlabPlace = Uint8Array | FilePlace;

export interface Slab {
  readonly id: number;
  readonly place: SlabPlace;
}

export type SlabReader = (slab: number) => SlabPlace;

export function isSpilled(place: SlabPlace): place is FilePlace {
  return 'descriptor' in place;
}

export function bufferOver({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** `set` copies shared memory word by word with atomic accesses; `fill` with a pattern of full length is a plain memcpy. */
export function copyBytes(from: Uint8Array, to: Buffer, offset: number): void {
  if (from.length > 256) to.fill(from, offset, offset + from.length);
  else to.set(from, offset);
}

/** One call of `read` or `write` takes less than 2 GiB. */
const MOST_CALL_BYTES = 2 ** 30;

export function readSlab(
  place: SlabPlace,
  start: number,
  length: number,
  into: Buffer,
  offset: number,
): void {
  if (!isSpilled(place)) {
    copyBytes(place.subarray(start, start + length), into, offset);
    return;
  }
  try {
    for (let done = 0; done < length; ) {
      const wanted = Math.min(length - done, MOST_CALL_BYTES);
      const count = readSync(place.descriptor, into, offset + done, wanted, place.offset + start + done);
      if (count === 0) throw new Error('something else has cut it short. Run the job again.');
      done += count;
    }
  } catch (cause) {
    throw ioError('read the spill file', place.path, cause);
  }
}

export function writeSlab(place: SlabPlace, start: number, bytes: Uint8Array): void {
  if (!isSpilled(place)) {
    copyBytes(bytes, bufferOver(place), start);
    return;
  }
  try {
    for (let done = 0; done < bytes.length; ) {
      const wanted = Math.min(bytes.length - done, MOST_CALL_BYTES);
      done += writeSync(place.descriptor, bytes, done, wanted, place.offset + start + done);
    }
  } catch (cause) {
    throw ioError('spill (see tempDir in configure) to', place.path, cause);
  }
}
