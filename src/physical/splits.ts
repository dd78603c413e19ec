// How a stage's input is shared out among tasks. It depends on the input and the settings alone, never on
// timing, so that the same query gives the same bits.
import type { Configuration } from '../core/settings.js';
import type { Sizer } from '../io/format.js';
import { bytesPerRow, countBytes, type Partition } from '../partition/partition.js';
import { slicePartition } from '../partition/views.js';
import { BUCKETS } from './task.js';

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

/** Runs of whole partitions. */
export function splitPartitions(partitions: readonly Partition[], sizer: Sizer): Partition[][] {
  const runs: Partition[][] = [];
  let remaining = countBytes(partitions);
  let room = 0;
  for (const partition of partitions) {
    if (room <= 0) {
      runs.push([]);
      room = sizer(remaining);
    }
    runs[runs.length - 1].push(partition);
    room -= countBytes([partition]);
    remaining -= countBytes([partition]);
  }
  return runs;
}

/** Some buckets that one task takes. A heavy one is a single bucket with far more than a task's share. */
export interface BucketRange {
  readonly first: number;
  readonly end: number;
  readonly isHeavy: boolean;
}

/** Cuts the buckets of shuffled partitions into ranges of about equal work. None is empty. */
export function bucketRanges(
  partitions: readonly Partition[],
  { bucketRows, bucketBytes, threads }: Configuration,
): BucketRange[] {
  // In tasks' worth.
  const loads = new Float64Array(BUCKETS);
  for (const partition of partitions) {
    const rowLoad = Math.max(1 / bucketRows, bytesPerRow(partition) / bucketBytes);
    const { buckets = [] } = partition;
    for (let bucket = 0; bucket < BUCKETS; bucket++)
      loads[bucket] += (buckets[bucket + 1] - buckets[bucket]) * rowLoad;
  }
  const total = loads.reduce((sum, load) => sum + load);
  const lanes = Math.max(threads, 1);
  const share = total <= 1 ? Number.POSITIVE_INFINITY : total / (Math.ceil(total / lanes) * lanes);
  const ranges: BucketRange[] = [];
  let first = 0;
  let load = 0;
  const cut = (end: number, isHeavy: boolean) => {
    if (load > 0) ranges.push({ first, end, isHeavy });
    [first, load] = [end, 0];
  };
  loads.forEach((bucketLoad, bucket) => {
    const isHeavy = bucketLoad > share * 2;
    if (isHeavy) cut(bucket, false);
    load += bucketLoad;
    if (load >= share) cut(bucket + 1, isHeavy);
  });
  cut(BUCKETS, false);
  return ranges;
}

/** That range of every partition, in order. */
export function rowsInRange(partitions: readonly Partition[], { first, end }: BucketRange): Partition[] {
  return partitions.flatMap((partition) => {
    const { buckets = [] } = partition;
    return buckets[first] < buckets[end] ? [slicePartition(partition, buckets[first], buckets[end])] : [];
  });
}
