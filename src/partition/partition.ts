// Partitions are plain descriptions of Arrow buffers. They name their slabs by id, so they can be sent
// anywhere; only the store knows where a slab's memory is.

/** The place of a buffer that a chunk does not have. */
export const ABSENT = -1;

/** One column of a partition. Its buffers are byte offsets into one slab, each aligned to 64. */
export interface Chunk {
  readonly slab: number;
  /** The row of the buffers at which this chunk begins. */
  readonly firstRow: number;
  /** A bitmap; absent if no row is null. */
  readonly validity: number;
  /** Fixed-width values, a bitmap for Bool, 32-bit offsets for text, or 32-bit codes for a dictionary. */
  readonly values: number;
  /** The UTF-8 bytes of text. */
  readonly bytes: number;
  /** The distinct values that codes refer to. None is null, and the code under a null is in range too. */
  readonly dictionary?: { readonly rows: number; readonly chunk: Chunk };
}

export interface Partition {
  readonly rows: number;
  readonly columns: readonly Chunk[];
  /** If rows are ordered by the hash of their key: the first row of each bucket, then `rows`. */
  readonly buckets?: Int32Array;
}

/** Gives the memory of a slab. */
export type SlabReader = (slab: number) => Buffer;

export function countRows(partitions: readonly Partition[]): number {
  return partitions.reduce((rows, partition) => rows + partition.rows, 0);
}

export function slabsOfChunks(chunks: Iterable<Chunk>): number[] {
  const slabs = new Set<number>();
  for (const chunk of chunks) {
    slabs.add(chunk.slab);
    if (chunk.dictionary) slabs.add(chunk.dictionary.chunk.slab);
  }
  return [...slabs];
}

export function slabsOf(partitions: readonly Partition[]): number[] {
  return slabsOfChunks(partitions.flatMap((partition) => partition.columns));
}

/** A view: nothing is copied. */
export function slicePartition(partition: Partition, start: number, end: number): Partition {
  const columns =
    start === 0
      ? partition.columns
      : partition.columns.map((chunk) => ({ ...chunk, firstRow: chunk.firstRow + start }));
  return { rows: end - start, columns };
}

export function pickColumns(partitions: readonly Partition[], positions: readonly number[]): Partition[] {
  return partitions.map(({ rows, columns }) => ({
    rows,
    columns: positions.map((position) => columns[position]),
  }));
}

/** Puts two tables of equal length side by side, cutting wherever either has a boundary. */
export function zipPartitions(lefts: readonly Partition[], rights: readonly Partition[]): Partition[] {
  const zipped: Partition[] = [];
  let next = 0;
  let rightStart = 0;
  for (const left of lefts) {
    for (let start = 0; start < left.rows; ) {
      const right = rights[next];
      const rows = Math.min(left.rows - start, right.rows - rightStart);
      const columns = [
        ...slicePartition(left, start, start + rows).columns,
        ...slicePartition(right, rightStart, rightStart + rows).columns,
      ];
      if (rows > 0) zipped.push({ rows, columns });
      start += rows;
      rightStart += rows;
      if (rightStart === right.rows) [next, rightStart] = [next + 1, 0];
    }
  }
  return zipped;
}

/** The first `count` rows, as views. */
export function headOf(partitions: readonly Partition[], count: number): Partition[] {
  const head: Partition[] = [];
  let room = count;
  for (const partition of partitions) {
    if (room === 0) break;
    head.push(partition.rows <= room ? partition : slicePartition(partition, 0, room));
    room -= Math.min(partition.rows, room);
  }
  return head;
}
