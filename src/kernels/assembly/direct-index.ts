// Keys of few values index an array directly: each key's distance from a base takes some bits of the index.
import { at, fourFlags, isValid, put } from './types';

// A key's record: its least and greatest value so far, and its base, as 64-bit words. A null's distance is 0.
const LEAST = 0;
const GREATEST = 8;
const BASE = 16;
export const KEY_RANGE_BYTES: i32 = 24;

/** In the array: no key with this index has been looked up yet. */
const UNKNOWN: i32 = -1;
const CLAIMED: i32 = -3;

function valueAt(width: i32, values: usize, row: i32): i64 {
  if (width === 8) return at<i64>(values, row);
  return width === 4
    ? <i64>at<i32>(values, row)
    : width === 2
      ? <i64>at<i16>(values, row)
      : <i64>at<i8>(values, row);
}

export function clearKeyRange(range: usize): void {
  store<i64>(range, i64.MAX_VALUE, LEAST);
  store<i64>(range, i64.MIN_VALUE, GREATEST);
}

/** Widens a range to hold these values, with room on both sides for more. Returns the bits that it takes. */
export function widenKeyRange(range: usize, width: i32, values: usize, validity: usize, rows: i32): i32 {
  let least = load<i64>(range, LEAST);
  let greatest = load<i64>(range, GREATEST);
  for (let row = 0; row < rows; row++) {
    if (!isValid(validity, row)) continue;
    const value = inline.always(valueAt(width, values, row));
    least = min(least, value);
    greatest = max(greatest, value);
  }
  store<i64>(range, least, LEAST);
  store<i64>(range, greatest, GREATEST);
  if (least > greatest) return 0;
  const distance = <u64>(greatest - least);
  if (distance >> 30) return 32;
  const bits = 64 - clz(distance + (distance >> 2) + 1);
  store<i64>(range, least - 1 - <i64>((((<u64>1) << bits) - distance - 2) >> 1), BASE);
  return <i32>bits;
}

/** Adds a key's bits to each row's index, or with `shift` 0 begins it. False if a value lies outside the range. */
export function addKeyBits(
  range: usize,
  bits: i32,
  shift: i32,
  width: i32,
  values: usize,
  validity: usize,
  rows: i32,
  indices: usize,
): bool {
  const base = load<i64>(range, BASE);
  const earlier = i32x4.splat(shift ? -1 : 0);
  const one = i32x4.splat(1);
  // A distance is within the range if it, and it less one, have no bit above `bits`.
  let seen = i32x4.splat(0);
  let seenHigh = i32x4.splat(0);
  let row = 0;
  for (; width >= 4 && row + 4 <= rows; row += 4) {
    let distances: v128;
    let present = i32x4.splat(-1);
    if (validity) present = i32x4.neg(inline.always(fourFlags(validity, row)));
    if (width === 4) distances = i32x4.sub(v128.load(values + (row << 2)), i32x4.splat(<i32>base));
    else {
      const first = i64x2.sub(v128.load(values + (row << 3)), i64x2.splat(base));
      const second = i64x2.sub(v128.load(values + (row << 3), 16), i64x2.splat(base));
      distances = v128.shuffle<i32>(first, second, 0, 2, 4, 6);
      seenHigh = v128.or(seenHigh, v128.and(v128.shuffle<i32>(first, second, 1, 3, 5, 7), present));
    }
    seen = v128.or(seen, v128.and(v128.or(distances, i32x4.sub(distances, one)), present));
    const index = indices + (row << 2);
    v128.store(
      index,
      v128.or(v128.and(v128.load(index), earlier), i32x4.shl(v128.and(distances, present), shift)),
    );
  }
  let seenLast: u64 = 0;
  for (; row < rows; row++) {
    let distance: u64 = 0;
    if (isValid(validity, row)) {
      distance = <u64>(inline.always(valueAt(width, values, row)) - base);
      seenLast |= distance | (distance - 1);
    }
    put<i32>(indices, row, (shift ? at<i32>(indices, row) : 0) | ((<i32>distance) << shift));
  }
  return !v128.any_true(v128.or(seenHigh, i32x4.shr_u(seen, bits))) && seenLast >> <u64>bits === 0;
}

/** ids[row] = array[indices[row]]. False if any is unknown. */
export function lookUpIds(array: usize, indices: usize, rows: i32, ids: usize): bool {
  let row = 0;
  let unknown = i32x4.splat(0);
  for (; row + 4 <= rows; row += 4) {
    const four = indices + (row << 2);
    let found = v128.load32_zero(array + (load<u32>(four) << 2));
    found = v128.load32_lane(array + (load<u32>(four, 4) << 2), found, 1);
    found = v128.load32_lane(array + (load<u32>(four, 8) << 2), found, 2);
    found = v128.load32_lane(array + (load<u32>(four, 12) << 2), found, 3);
    v128.store(ids + (row << 2), found);
    unknown = v128.or(unknown, i32x4.eq(found, i32x4.splat(UNKNOWN)));
  }
  let areKnown = !v128.any_true(unknown);
  for (; row < rows; row++) {
    put<i32>(ids, row, at<i32>(array, at<i32>(indices, row)));
    if (at<i32>(ids, row) === UNKNOWN) areKnown = false;
  }
  return areKnown;
}

/** Lists the first row with each unknown index, and returns their count. `learnIds` must follow. */
export function claimUnknown(array: usize, indices: usize, rows: i32, selection: usize): i32 {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const index = at<i32>(indices, row);
    const id = at<i32>(array, index);
    put<i32>(selection, count, row);
    put<i32>(array, index, select<i32>(CLAIMED, id, id === UNKNOWN));
    count += <i32>(id === UNKNOWN);
  }
  return count;
}

export function learnIds(array: usize, indices: usize, selection: usize, count: i32, ids: usize): void {
  for (let next = 0; next < count; next++)
    put<i32>(array, at<i32>(indices, at<i32>(selection, next)), at<i32>(ids, next));
}
