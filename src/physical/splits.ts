// How a stage's input is shared out among tasks. It depends on the input and the settings alone, never on
// timing, so that the same query gives the same bits.
import type { DType } from '../core/dtype.js';
import type { Configuration } from '../core/settings.js';
import type { CsvFile } from '../core/sources.js';
import { widthOf } from '../core/storage.js';
import type { CsvSplit } from '../io/csv/split-reader.js';
import { countRows, type Partition, slicePartition } from '../partition/partition.js';
import { BUCKETS } from './task.js';

/** Gives the size of the next split, from the bytes that are left. */
export type Sizer = (remaining: number) => number;

/** A thread waits at the end for at most one part in this many of its work. */
const SMALLEST_SHARE = 32;

/** Large splits keep tables warm; they shrink toward the end, so that no thread is left with a long last one. */
export function taperingSizer(greatest: number, { threads, leastSplitBytes }: Configuration): Sizer {
  if (threads < 2) return () => greatest;
  let least: number | undefined;
  return (remaining) => {
    least ??= Math.max(leastSplitBytes, Math.ceil(remaining / (threads * SMALLEST_SHARE)));
    return Math.min(greatest, Math.max(least, Math.ceil(remaining / (threads * 2))));
  };
}

export function dataBytes(files: readonly CsvFile[]): number {
  return files.reduce((bytes, { size, dataStart }) => bytes + size - dataStart, 0);
}

export function splitFiles(files: readonly CsvFile[], sizer: Sizer): CsvSplit[] {
  const splits: CsvSplit[] = [];
  let remaining = dataBytes(files);
  for (const file of files) {
    for (let from = file.dataStart; from < file.size; ) {
      const to = Math.min(from + sizer(remaining), file.size);
      splits.push({ file, from, to, exact: from === file.dataStart });
      remaining -= to - from;
      from = to;
    }
  }
  return splits;
}

/** Roughly: text counts as its view. */
export function rowBytes(dtypes: readonly DType[]): number {
  return Math.max(
    1,
    dtypes.reduce((bytes, dtype) => bytes + widthOf(dtype), 0),
  );
}

/** Runs of whole partitions. */
export function splitPartitions(
  partitions: readonly Partition[],
  bytesPerRow: number,
  sizer: Sizer,
): Partition[][] {
  const runs: Partition[][] = [];
  let remaining = countRows(partitions) * bytesPerRow;
  let room = 0;
  for (const partition of partitions) {
    if (room <= 0) {
      runs.push([]);
      room = sizer(remaining);
    }
    runs[runs.length - 1].push(partition);
    room -= partition.rows * bytesPerRow;
    remaining -= partition.rows * bytesPerRow;
  }
  return runs;
}

/** For each of some ranges of buckets, that range of every partition, in order. There is at least one. */
export function splitBuckets(
  partitions: readonly Partition[],
  { mergeRows, threads }: Configuration,
): Partition[][] {
  const wanted = Math.ceil(countRows(partitions) / mergeRows);
  const count =
    wanted <= 1 ? 1 : Math.min(BUCKETS, Math.ceil(wanted / Math.max(threads, 1)) * Math.max(threads, 1));
  const ranges = Array.from({ length: count }, (_, range) =>
    partitions.flatMap((partition) => {
      const [start, end] = [range, range + 1].map(
        (edge) => partition.buckets?.[Math.floor((edge * BUCKETS) / count)] ?? 0,
      );
      return start < end ? [slicePartition(partition, start, end)] : [];
    }),
  );
  const filled = ranges.filter((range) => range.length > 0);
  return filled.length > 0 ? filled : [[]];
}
