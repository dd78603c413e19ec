// The rarer dialects are rewritten in place to plain CSV of the same length, so that the indexer need not know them.
import { CARRIAGE_RETURN, LINE_FEED } from './csv-index';
import { digitAt, MINUS, PLUS, POINT } from './parse-number';
import { viewOf } from './types';

const SPACE: u32 = 0x20;
const COMMA: u32 = 0x2c;
const APOSTROPHE: u32 = 0x27;
/** Stands for a space that lay outside a field's quotes. */
export const PADDING: u32 = 0x1f;
/** For a character that a dialect does not have. */
export const NO_BYTE: u32 = 0x100;

function isLineEnd(byte: u32): bool {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/**
 * Blanks comment lines but for their mark, and doubles escaped quotes. If `padded`, quotes that have spaces
 * outside them are moved to the ends of their field.
 */
export function normalizeCsv(
  start: usize,
  end: usize,
  delimiter: u32,
  quote: u32,
  escapeMark: u32,
  comment: u32,
  padded: bool,
  quoted: bool,
): void {
  let field = quoted ? 0 : start;
  let line = field;
  for (let cursor = start; cursor < end; cursor++) {
    const byte = <u32>load<u8>(cursor);
    if (quoted) {
      const next = <u32>load<u8>(cursor, 1);
      if ((byte === escapeMark || byte === quote) && (next === quote || next === byte))
        store<u8>(cursor++, next);
      else if (byte === quote) {
        quoted = false;
        for (; padded && cursor + 1 < end && <u32>load<u8>(cursor, 1) === SPACE; cursor++)
          store<u16>(cursor, PADDING | (quote << 8));
      }
    } else if (byte === comment && cursor === line) {
      while (cursor + 1 < end && !isLineEnd(load<u8>(cursor, 1))) store<u8>(++cursor, SPACE);
    } else if (byte === delimiter || isLineEnd(byte)) {
      field = cursor + 1;
      if (byte !== delimiter) line = field;
    } else if (byte === quote && field) {
      quoted = true;
      memory.fill(field + 1, <u8>PADDING, cursor - field);
      store<u8>(field, quote);
      field = 0;
    } else if (!padded || byte !== SPACE) field = 0;
  }
}

/** For `thousands`: whichever of point and comma is not the decimal mark, an apostrophe, or a space that does not break. */
export const USUAL_THOUSANDS: u32 = 0x101;

/** The length of the thousands mark at an address, or 0. */
function thousandsMarkAt(address: usize, decimal: u32, thousands: u32): u32 {
  const byte = <u32>load<u8>(address);
  if (byte === thousands) return 1;
  if (thousands === USUAL_THOUSANDS && (byte === APOSTROPHE || byte === POINT + COMMA - decimal)) return 1;
  if (thousands !== USUAL_THOUSANDS && thousands !== SPACE) return 0;
  return load<u16>(address) === 0xa0c2 ? 2 : (load<u32>(address) & 0xffffff) === 0xaf80e2 ? 3 : 0;
}

/** No number with marks in it is longer. */
export const LONGEST_STYLED: u32 = 128;

/** Set by `plainNumber` if it took out a thousands mark or a typographic minus. */
export let wasStyled = false;

/** Copies a number to `out` with a point and no thousands marks, and gives its view; 0 if the marks are misplaced. */
export function plainNumber(start: usize, end: usize, decimal: u32, thousands: u32, out: usize): u64 {
  if (<u32>(end - start) > LONGEST_STYLED) return 0;
  let to = out;
  wasStyled = end - start > 3 && (load<u32>(start) & 0xffffff) === 0x9288e2;
  if (wasStyled || load<u8>(start) === MINUS || load<u8>(start) === PLUS) {
    store<u8>(to++, wasStyled ? MINUS : load<u8>(start));
    start += wasStyled ? 3 : 1;
  }
  // Groups have three digits; all but the last may have two, as in India, and the first may have one.
  let groups = 0;
  let digits = 0;
  while (start < end) {
    if (digitAt(start) < 10) {
      store<u8>(to++, load<u8>(start++));
      digits++;
      continue;
    }
    const length = thousandsMarkAt(start, decimal, thousands);
    if (!length) break;
    if (digits > 3 || digits === 0 || (groups && digits === 1) || (!groups && digitAt(to - digits) === 0))
      return 0;
    start += length;
    groups++;
    digits = 0;
    wasStyled = true;
  }
  if (groups && digits !== 3) return 0;
  for (; start < end; start++) {
    const byte = <u32>load<u8>(start);
    if (byte === POINT && decimal !== POINT) return 0;
    store<u8>(to++, byte === decimal ? POINT : byte);
  }
  return viewOf(out, <u32>(to - out));
}
