// Lists: views of runs of a child vector's rows.
import { addressOf, at, isValid, lengthOf, put, viewOf } from './types';

/** Lists the items of each valid row in turn, and if `owners` is given, the row of each. Returns their count. */
export function listItems(views: usize, validity: usize, rows: i32, items: usize, owners: usize): i32 {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    if (!isValid(validity, row)) continue;
    const view = at<u64>(views, row);
    for (let item: u32 = 0; item < lengthOf(view); item++, count++) {
      put<u32>(items, count, addressOf(view) + item);
      if (owners) put<i32>(owners, count, row);
    }
  }
  return count;
}

/** The views of the same lists once their items lie end to end from `first` on; a null becomes empty. */
export function packLists(views: usize, validity: usize, rows: i32, first: u32, out: usize): void {
  for (let row = 0; row < rows; row++) {
    const length = isValid(validity, row) ? lengthOf(at<u64>(views, row)) : 0;
    put<u64>(out, row, viewOf(first, length));
    first += length;
  }
}

/** Where each view ends: Arrow's offsets. */
export function endsOfViews(views: usize, rows: i32, ends: usize): void {
  for (let row = 0; row < rows; row++)
    put<u32>(ends, row, addressOf(at<u64>(views, row)) + lengthOf(at<u64>(views, row)));
}

let seed: u32 = 1;

/** Moves the words below `bound` to the front, without a branch on them. Returns where the others begin. */
function partitionBelow(words: usize, from: i32, to: i32, bound: u64): i32 {
  for (let row = from; row < to; row++) {
    const word = at<u64>(words, row);
    put<u64>(words, row, at<u64>(words, from));
    put<u64>(words, from, word);
    from += <i32>(word < bound);
  }
  return from;
}

/** Quickselect: the word of a rank, with none greater before it and none less after. Random pivots keep it linear on any input. */
function selectRank(words: usize, count: i32, rank: i32): u64 {
  let from = 0;
  let to = count;
  while (to - from > 1) {
    seed = seed * 1664525 + 1013904223;
    const pivot = at<u64>(words, from + <i32>((<u64>seed * <u64>(to - from)) >> 32));
    const equalFrom = partitionBelow(words, from, to, pivot);
    if (rank < equalFrom) to = equalFrom;
    else if (equalFrom > from) from = equalFrom;
    else {
      // The pivot was the least, so its equals must be set apart for the range to shrink.
      from = pivot === u64.MAX_VALUE ? to : partitionBelow(words, from, to, pivot + 1);
      if (rank < from) return pivot;
    }
  }
  return at<u64>(words, rank);
}

const SIGN: u64 = 0x8000000000000000;

/** An unsigned word that orders as the number does. NaNs must have been made positive. */
export function orderedWord(isFloat: bool, bits: u64): u64 {
  return bits ^ (isFloat ? <u64>(<i64>bits >> 63) | SIGN : SIGN);
}

function floatOfWord(word: u64): f64 {
  return reinterpret<f64>(word & SIGN ? word ^ SIGN : ~word);
}

/** The number that lies a fraction of the way from one to another. */
function interpolate(lower: f64, upper: f64, fraction: f64): f64 {
  if (fraction === 0.5 && isFinite(lower + upper)) return (lower + upper) / 2;
  return isFinite(upper - lower)
    ? lower + (upper - lower) * fraction
    : lower * (1 - fraction) + upper * fraction;
}

/** The same part of a distance, rounded down. */
function partOf(distance: u64, fraction: f64): u64 {
  return fraction === 0.5 ? distance >> 1 : min(<u64>(<f64>distance * fraction), distance);
}

/** A quantile of each list of I64 or F64 items, none null; for integers it is rounded down. `words` has room for the longest. */
export function quantiles(
  isFloat: bool,
  q: f64,
  views: usize,
  items: usize,
  rows: i32,
  words: usize,
  out: usize,
  outValidity: usize,
): void {
  for (let row = 0; row < rows; row++) {
    const view = at<u64>(views, row);
    const count = <i32>lengthOf(view);
    if (count === 0 || !at<u8>(outValidity, row)) {
      put<u8>(outValidity, row, 0);
      continue;
    }
    for (let item = 0; item < count; item++)
      put<u64>(words, item, orderedWord(isFloat, at<u64>(items, addressOf(view) + item)));
    const place = q * <f64>(count - 1);
    const fraction = place - floor(place);
    const rank = <i32>ceil(place);
    const upper = selectRank(words, count, rank);
    let lower = fraction === 0 ? upper : 0;
    if (fraction > 0) for (let item = 0; item < rank; item++) lower = max(lower, at<u64>(words, item));
    if (!isFloat) put<u64>(out, row, (lower + partOf(upper - lower, fraction)) ^ SIGN);
    else if (lower === upper) put<f64>(out, row, floatOfWord(lower));
    else put<f64>(out, row, interpolate(floatOfWord(lower), floatOfWord(upper), fraction));
  }
}
