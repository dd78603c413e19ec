// Looking for one text in another. UTF-8 lets this go by bytes: no character's bytes occur inside another's.
import { widthAt } from './characters';
import { append, firstDifference } from './text';
import { addressOf, at, isValid, lengthOf, put, viewOf } from './types';

export const NOT_FOUND: i32 = -1;

function standsAt(address: usize, needle: u64): bool {
  return inline.always(firstDifference(address, addressOf(needle), lengthOf(needle))) >= lengthOf(needle);
}

/** The first byte from `from` on at which the needle stands. Tries 16 places a step by its first and last bytes. */
export function find(text: u64, needle: u64, from: i32): i32 {
  const length = lengthOf(needle);
  const latest = <i32>(lengthOf(text) - length);
  if (length === 0) return from <= latest ? from : NOT_FOUND;
  const first = v128.load8_splat(addressOf(needle));
  const last = v128.load8_splat(addressOf(needle) + length - 1);
  for (; from <= latest; from += 16) {
    const address = addressOf(text) + from;
    let likely = i8x16.bitmask(
      v128.and(i8x16.eq(v128.load(address), first), i8x16.eq(v128.load(address + length - 1), last)),
    );
    for (; likely; likely &= likely - 1) {
      const place = from + ctz(likely);
      if (place > latest) return NOT_FOUND;
      if (length <= 2 || inline.always(standsAt(addressOf(text) + place, needle))) return place;
    }
  }
  return NOT_FOUND;
}

/** The match after the one at `place`. The empty text stands between characters, and at both ends. */
function findNext(text: u64, needle: u64, place: i32): i32 {
  const end = addressOf(text) + lengthOf(text);
  const step = lengthOf(needle) > 0 ? lengthOf(needle) : max(widthAt(addressOf(text) + place, end), 1);
  return inline.always(find(text, needle, place + step));
}

export enum TextPlace {
  Anywhere,
  Start,
  End,
}

export function flagTexts(place: TextPlace, views: usize, needles: usize, rows: i32, out: usize): void {
  for (let row = 0; row < rows; row++) {
    const text = at<u64>(views, row);
    const needle = at<u64>(needles, row);
    const spare = <i32>(lengthOf(text) - lengthOf(needle));
    const isThere =
      place === TextPlace.Anywhere
        ? inline.always(find(text, needle, 0)) !== NOT_FOUND
        : spare >= 0 &&
          inline.always(standsAt(addressOf(text) + (place === TextPlace.End ? spare : 0), needle));
    put<u8>(out, row, <u8>isThere);
  }
}

/** Counts up to `most` matches that do not overlap, as 64 bits; a null has none. Returns the total. */
export function countMatches(
  views: usize,
  needles: usize,
  validity: usize,
  most: u32,
  rows: i32,
  counts: usize,
): f64 {
  let total: u64 = 0;
  for (let row = 0; row < rows; row++) {
    const text = at<u64>(views, row);
    const needle = at<u64>(needles, row);
    let count: u32 = 0;
    let place = isValid(validity, row) ? inline.always(find(text, needle, 0)) : NOT_FOUND;
    while (place !== NOT_FOUND && ++count < most) place = inline.always(findNext(text, needle, place));
    put<u64>(counts, row, count);
    total += count;
  }
  return <f64>total;
}

/** Room enough for `replaceMatches`. */
export function replacedLength(views: usize, replacements: usize, counts: usize, rows: i32): f64 {
  let total: f64 = 0;
  for (let row = 0; row < rows; row++) {
    const count = at<u64>(counts, row);
    total += <f64>(
      (<i64>(
        (select<u64>(lengthOf(at<u64>(views, row)), 0, count > 0) +
          count * lengthOf(at<u64>(replacements, row)))
      ))
    );
  }
  return total;
}

/** Replaces the matches that were counted. A row without one is not copied. */
export function replaceMatches(
  views: usize,
  needles: usize,
  replacements: usize,
  counts: usize,
  rows: i32,
  bytes: usize,
  out: usize,
): void {
  for (let row = 0; row < rows; row++) {
    let text = at<u64>(views, row);
    let left = at<u64>(counts, row);
    if (left > 0) {
      const needle = at<u64>(needles, row);
      const start = bytes;
      let done: u32 = 0;
      for (
        let place = inline.always(find(text, needle, 0));
        ;
        place = inline.always(findNext(text, needle, place))
      ) {
        bytes = inline.always(append(bytes, viewOf(addressOf(text) + done, place - done)));
        bytes = inline.always(append(bytes, at<u64>(replacements, row)));
        done = place + lengthOf(needle);
        if (--left === 0) break;
      }
      bytes = inline.always(append(bytes, viewOf(addressOf(text) + done, lengthOf(text) - done)));
      text = viewOf(start, <u32>(bytes - start));
    }
    put<u64>(out, row, text);
  }
}

/** Lists of views of the pieces between the matches that were counted. The empty separator gives the characters. */
export function splitAtMatches(
  views: usize,
  needles: usize,
  counts: usize,
  rows: i32,
  pieces: usize,
  lists: usize,
): void {
  let used: u32 = 0;
  for (let row = 0; row < rows; row++) {
    const text = at<u64>(views, row);
    const needle = at<u64>(needles, row);
    const count = <u32>at<u64>(counts, row);
    let done: u32 = 0;
    let place = 0;
    for (let piece: u32 = 0; piece < count; piece++) {
      place =
        piece === 0 ? inline.always(find(text, needle, 0)) : inline.always(findNext(text, needle, place));
      put<u64>(pieces, used + piece, viewOf(addressOf(text) + done, place - done));
      done = place + lengthOf(needle);
    }
    put<u64>(pieces, used + count, viewOf(addressOf(text) + done, lengthOf(text) - done));
    put<u64>(
      lists,
      row,
      lengthOf(needle) === 0 && count > 0 ? viewOf(used + 1, count - 1) : viewOf(used, count + 1),
    );
    used += count + 1;
  }
}
