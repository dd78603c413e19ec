// Running totals per group. A group's totals lie side by side in one row of `stride` bytes, `states`
// points at this total's place in the first row, and all zeros is the total of no values.
// A `groups` pointer of 0 puts every value in group 0.

import { countFlags } from './flags';
import { copyShort, orderOfText } from './text';
import { addressOf, at, isValid, Lane, lengthOf, put, viewOf } from './types';

function stateOf(states: usize, stride: usize, groups: usize, row: i32): usize {
  return groups ? states + at<u32>(groups, row) * stride : states;
}

/** State: the count. */
export function countValues(states: usize, stride: usize, groups: usize, validity: usize, rows: i32): void {
  if (!groups) {
    store<i64>(states, load<i64>(states) + (validity ? countFlags(validity, rows) : rows));
    return;
  }
  for (let row = 0; row < rows; row++) {
    const state = states + at<u32>(groups, row) * stride;
    store<i64>(state, load<i64>(state) + (validity ? <i64>at<u8>(validity, row) : 1));
  }
}

/** Adds plain 64-bit words: partial counts, and the carries of partial sums. */
export function addWords(states: usize, stride: usize, groups: usize, values: usize, rows: i32): void {
  for (let row = 0; row < rows; row++) {
    const state = stateOf(states, stride, groups, row);
    store<i64>(state, load<i64>(state) + at<i64>(values, row));
  }
}

function addCarrying<T>(state: usize, value: T): void {
  const before = load<T>(state);
  const after = before + value;
  store<T>(state, after);
  const wrapped = isSigned<T>() ? ((before ^ after) & (value ^ after)) < 0 : after < before;
  if (wrapped) store<i64>(state, load<i64>(state, 8) + (value < 0 ? -1 : 1), 8);
}

function sumIntegersAs<T>(
  states: usize,
  stride: usize,
  groups: usize,
  values: usize,
  validity: usize,
  rows: i32,
): void {
  for (let row = 0; row < rows; row++) {
    const value = validity ? at<T>(values, row) * <T>at<u8>(validity, row) : at<T>(values, row);
    inline.always(addCarrying<T>(stateOf(states, stride, groups, row), value));
  }
}

/** State: the sum modulo 2^64, then how often it wrapped. So only a total that does not fit is an overflow. */
export function sumIntegers(
  lane: Lane,
  states: usize,
  stride: usize,
  groups: usize,
  values: usize,
  validity: usize,
  rows: i32,
): void {
  if (lane === Lane.I64) sumIntegersAs<i64>(states, stride, groups, values, validity, rows);
  else sumIntegersAs<u64>(states, stride, groups, values, validity, rows);
}

/** Knuth's two-sum: the rounding error of each addition is found exactly and kept beside the sum. */
function addCompensated(state: usize, value: f64): void {
  const before = load<f64>(state);
  const after = before + value;
  const added = after - before;
  store<f64>(state, after);
  store<f64>(state, load<f64>(state, 8) + (before - (after - added) + (value - added)), 8);
}

/** Two-sum in two lanes at once, over an even number of rows. */
function sumFloatPairs(state: usize, values: usize, rows: i32): void {
  let sums = f64x2.splat(0);
  let errors = f64x2.splat(0);
  for (let offset = 0; offset < rows * 8; offset += 16) {
    const value = v128.load(values + offset);
    const after = f64x2.add(sums, value);
    const added = f64x2.sub(after, sums);
    errors = f64x2.add(errors, f64x2.add(f64x2.sub(sums, f64x2.sub(after, added)), f64x2.sub(value, added)));
    sums = after;
  }
  addCompensated(state, f64x2.extract_lane(sums, 0));
  addCompensated(state, f64x2.extract_lane(sums, 1));
  store<f64>(state, load<f64>(state, 8) + f64x2.extract_lane(errors, 0) + f64x2.extract_lane(errors, 1), 8);
}

/** State: the sum, then its rounding error. */
export function sumFloats(
  states: usize,
  stride: usize,
  groups: usize,
  values: usize,
  validity: usize,
  rows: i32,
): void {
  let row = 0;
  if (!groups && !validity) {
    row = rows & ~1;
    sumFloatPairs(states, values, row);
  }
  for (; row < rows; row++) {
    const bits = validity ? at<i64>(values, row) & -(<i64>at<u8>(validity, row)) : at<i64>(values, row);
    inline.always(addCompensated(stateOf(states, stride, groups, row), reinterpret<f64>(bits)));
  }
}

/** Adds plain doubles: the rounding errors of partial sums. */
export function addFloats(states: usize, stride: usize, groups: usize, values: usize, rows: i32): void {
  for (let row = 0; row < rows; row++) {
    const state = stateOf(states, stride, groups, row);
    store<f64>(state, load<f64>(state) + at<f64>(values, row));
  }
}

/** An infinite sum has NaN for its error, which must not spoil it. */
export function finishFloatSums(sums: usize, errors: usize, rows: i32, out: usize): void {
  for (let row = 0; row < rows; row++) {
    const error = at<f64>(errors, row);
    put<f64>(out, row, at<f64>(sums, row) + (isFinite(error) ? error : 0));
  }
}

/**
 * Welford's update on values less the group's first, so that a large offset costs no digits.
 * State: count, first value, mean of the differences, sum of squared deviations.
 */
export function updateMoments(
  states: usize,
  stride: usize,
  groups: usize,
  values: usize,
  validity: usize,
  rows: i32,
): void {
  for (let row = 0; row < rows; row++) {
    if (!isValid(validity, row)) continue;
    const state = stateOf(states, stride, groups, row);
    const count = load<f64>(state) + 1;
    if (count === 1) store<f64>(state, at<f64>(values, row), 8);
    const value = at<f64>(values, row) - load<f64>(state, 8);
    const step = value - load<f64>(state, 16);
    const mean = load<f64>(state, 16) + step * (1 / count);
    store<f64>(state, count);
    store<f64>(state, mean, 16);
    store<f64>(state, load<f64>(state, 24) + step * (value - mean), 24);
  }
}

/** Chan's rule for joining two sets of moments. */
export function mergeMoments(
  states: usize,
  stride: usize,
  groups: usize,
  counts: usize,
  origins: usize,
  means: usize,
  squares: usize,
  rows: i32,
): void {
  for (let row = 0; row < rows; row++) {
    const added = at<f64>(counts, row);
    if (added === 0) continue;
    const state = stateOf(states, stride, groups, row);
    const count = load<f64>(state);
    if (count === 0) store<f64>(state, at<f64>(origins, row), 8);
    const step = at<f64>(origins, row) - load<f64>(state, 8) + (at<f64>(means, row) - load<f64>(state, 16));
    const share = added / (count + added);
    store<f64>(state, count + added);
    store<f64>(state, load<f64>(state, 16) + step * share, 16);
    store<f64>(state, load<f64>(state, 24) + at<f64>(squares, row) + count * share * step * step, 24);
  }
}

/** Whether `left` sorts before `right`; NaN sorts after every number. */
function precedes<T>(left: T, right: T): bool {
  if (isFloat<T>()) return !(left >= right) && !isNaN(left);
  return left < right;
}

function keepExtremesAs<T>(
  greatest: bool,
  states: usize,
  stride: usize,
  groups: usize,
  values: usize,
  validity: usize,
  rows: i32,
): void {
  for (let row = 0; row < rows; row++) {
    if (!isValid(validity, row)) continue;
    const state = stateOf(states, stride, groups, row);
    const value = at<T>(values, row);
    const kept = load<T>(state);
    if ((greatest ? precedes<T>(kept, value) : precedes<T>(value, kept)) || !load<u8>(state, 8)) {
      store<T>(state, value);
      store<u8>(state, 1, 8);
    }
  }
}

/** State: the least or greatest value, then a flag that there is one. */
export function keepExtremes(
  greatest: bool,
  lane: Lane,
  states: usize,
  stride: usize,
  groups: usize,
  values: usize,
  validity: usize,
  rows: i32,
): void {
  if (lane === Lane.I64) keepExtremesAs<i64>(greatest, states, stride, groups, values, validity, rows);
  else if (lane === Lane.U64) keepExtremesAs<u64>(greatest, states, stride, groups, values, validity, rows);
  else keepExtremesAs<f64>(greatest, states, stride, groups, values, validity, rows);
}

/** What `keepExtremeText` may take from `spare` for a row, beyond twice the row's length. */
export const EXTREME_TEXT_SLACK: i32 = 16;

/**
 * State: a view, the flag, and at byte 12 the room behind the view. Text that outgrows its room moves
 * to twice as much, taken from `spare`. Returns how many bytes were taken.
 */
export function keepExtremeText(
  greatest: bool,
  states: usize,
  stride: usize,
  groups: usize,
  views: usize,
  validity: usize,
  rows: i32,
  spare: usize,
): u32 {
  let taken: u32 = 0;
  for (let row = 0; row < rows; row++) {
    if (!isValid(validity, row)) continue;
    const state = stateOf(states, stride, groups, row);
    const view = at<u64>(views, row);
    const kept = load<u64>(state);
    if (load<u8>(state, 8) && (greatest ? orderOfText(kept, view) : orderOfText(view, kept)) >= 0) continue;
    const length = lengthOf(view);
    let address = addressOf(kept);
    if (length + EXTREME_TEXT_SLACK > load<u32>(state, 12)) {
      address = spare + taken;
      store<u32>(state, length * 2 + EXTREME_TEXT_SLACK, 12);
      taken += length * 2 + EXTREME_TEXT_SLACK;
    }
    copyShort(address, addressOf(view), length);
    store<u64>(state, viewOf(address, length));
    store<u8>(state, 1, 8);
  }
  return taken;
}

export function squareRoots(values: usize, rows: i32, out: usize): void {
  for (let offset = 0; offset < rows * 8; offset += 16)
    v128.store(out + offset, f64x2.sqrt(v128.load(values + offset)));
}
