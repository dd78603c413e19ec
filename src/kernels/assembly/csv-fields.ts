// One tight loop per column over the CSV index. Each tries the plainest spelling first and leaves
// quotes, spaces, null words and long numbers to a slower path.
import { fieldEnd } from './csv-index';
import { parsePlainFloats, parsePlainIntegers } from './csv-plain-numbers';
import {
  integerFits,
  leadingZero,
  magnitude,
  negative,
  parseInto,
  Spelling,
  scanBool,
  scanFloat,
  scanInteger,
  trimmed,
} from './parse-number';
import { firstDifference } from './text';
import { addressOf, at, Lane, lengthOf, NO_FAILURE, put, viewOf } from './types';

/** A reader's settings, as 32-bit words. */
export enum CsvSetting {
  Quote,
  LastField,
  /** Views of the words that mean null. */
  NullWords,
  NullWordCount,
  /** The first so many of them are null in a text column too. */
  TextNullWordCount,
  FieldCount,
}

function isNullWord(settings: usize, count: i32, start: usize, end: usize): bool {
  const length = <u32>(end - start);
  for (let word = 0; word < count; word++) {
    const view = at<u64>(at<u32>(settings, CsvSetting.NullWords), word);
    if (lengthOf(view) === length && firstDifference(addressOf(view), start, length) >= length) return true;
  }
  return false;
}

/** Asked before parsing, as such a word may look like a number. */
function isDeclaredNull(settings: usize, start: usize, end: usize): bool {
  return isNullWord(settings, at<i32>(settings, CsvSetting.TextNullWordCount), start, end);
}

function isUsualNull(settings: usize, start: usize, end: usize): bool {
  return start === end || isNullWord(settings, at<i32>(settings, CsvSetting.NullWordCount), start, end);
}

/** A view of the field without its quotes and the spaces around its value. */
function bareField(settings: usize, entry: usize): u64 {
  let start = <usize>load<u32>(entry) + 1;
  let end = fieldEnd(entry, true);
  if (end - start >= 2 && load<u8>(start) === at<u32>(settings, CsvSetting.Quote)) {
    start++;
    end--;
  }
  return trimmed(start, end);
}

/** Parses any spelling into `out` or `validity`. An `inferred` column refuses leading zeros, which mark a code. */
function parseSlowly(
  settings: usize,
  lane: Lane,
  inferred: bool,
  entry: usize,
  row: i32,
  out: usize,
  validity: usize,
): bool {
  const view = bareField(settings, entry);
  const start = addressOf(view);
  const end = start + lengthOf(view);
  if (start < end && !isDeclaredNull(settings, start, end)) {
    if (lane === Lane.Text) {
      put<u64>(out, row, view);
      if (!isUsualNull(settings, start, end)) return true;
    } else if (parseInto(lane, start, end, out, row))
      return !(inferred && (lane === Lane.Bool ? end - start === 1 : leadingZero));
    if (!isUsualNull(settings, start, end)) return false;
  }
  if (lane === Lane.Bool) put<u8>(out, row, 0);
  else put<u64>(out, row, 0);
  put<u8>(validity, row, 0);
  return true;
}

/**
 * Parses one field of each row into the lane Bool, I64, U64 or F64, clearing `validity` (all ones at
 * first) at a null. The lane Text gives each value's bare spelling. Returns the first row that does not fit.
 */
export function parseCsvColumn(
  settings: usize,
  lane: Lane,
  inferred: bool,
  rows: usize,
  field: u32,
  count: i32,
  out: usize,
  validity: usize,
): i32 {
  const offset = field << 2;
  const isLast = field === at<u32>(settings, CsvSetting.LastField);
  const triesPlain =
    lane !== Lane.Bool && lane !== Lane.Text && !at<i32>(settings, CsvSetting.TextNullWordCount);
  for (let row = 0; row < count; row++) {
    if (triesPlain) {
      if (lane === Lane.F64) row = parsePlainFloats(rows, offset, isLast, row, count, out);
      else row = parsePlainIntegers(rows, offset, isLast, lane === Lane.I64, row, count, out);
      if (row === count) break;
    }
    if (!parseSlowly(settings, lane, inferred, at<u32>(rows, row) + offset, row, out, validity)) return row;
  }
  return NO_FAILURE;
}

/** Halves the doubled quotes of a field's inside, in place. Returns its new end. */
function undoubleQuotes(start: usize, end: usize, quote: u32): usize {
  const quotes = i8x16.splat(<i8>quote);
  let from = start;
  // The closing quote at `end` stops this search.
  let found = i8x16.bitmask(i8x16.eq(v128.load(from), quotes));
  while (!found) {
    from += 16;
    found = i8x16.bitmask(i8x16.eq(v128.load(from), quotes));
  }
  from += ctz(found);
  let to = from;
  while (from < end) {
    const byte = load<u8>(from);
    store<u8>(to++, byte);
    from += 1 + <usize>(byte === quote);
  }
  return to;
}

/** Makes views into the text itself. It unescapes in place, so a field may be taken only once. */
export function viewCsvColumn(
  settings: usize,
  rows: usize,
  field: u32,
  count: i32,
  views: usize,
  validity: usize,
): void {
  const quote = at<u32>(settings, CsvSetting.Quote);
  const isLast = field === at<u32>(settings, CsvSetting.LastField);
  const hasNullWords = at<i32>(settings, CsvSetting.TextNullWordCount) > 0;
  for (let row = 0; row < count; row++) {
    const entry = at<u32>(rows, row) + (field << 2);
    let start = <usize>load<u32>(entry) + 1;
    let end = inline.always(fieldEnd(entry, isLast));
    put<u8>(validity, row, <u8>(start !== end));
    if (load<u8>(start) === quote) end = inline.always(undoubleQuotes(++start, end - 1, quote));
    else if (hasNullWords && isDeclaredNull(settings, start, end)) put<u8>(validity, row, 0);
    put<u64>(views, row, viewOf(start, <u32>(end - start)));
  }
}

/** What a column was seen to hold, as bits. */
export enum Seen {
  Integer = 1,
  Negative = 2,
  AboveInt64 = 4,
  LongInteger = 8,
  Float = 16,
  Bool = 32,
  Text = 64,
}

function classify(settings: usize, start: usize, end: usize): i32 {
  if (start === end || isDeclaredNull(settings, start, end)) return 0;
  const spelling = scanInteger(start, end);
  if (spelling !== Spelling.NotANumber) {
    if (leadingZero) return Seen.Text;
    if (spelling === Spelling.LongInteger) return Seen.LongInteger;
    if (integerFits(Lane.I64))
      return negative && magnitude !== 0 ? Seen.Integer | Seen.Negative : Seen.Integer;
    return negative ? Seen.LongInteger : Seen.AboveInt64;
  }
  if (scanFloat(start, end)) return leadingZero ? Seen.Text : Seen.Float;
  if (scanBool(start, end) >= 0) return Seen.Bool;
  return isUsualNull(settings, start, end) ? 0 : Seen.Text;
}

/** Adds what one field of each row holds to `seen`. Text settles a column, so it ends the search. */
export function classifyCsvColumn(settings: usize, rows: usize, field: u32, count: i32, seen: i32): i32 {
  for (let row = 0; row < count && !(seen & Seen.Text); row++) {
    const view = inline.always(bareField(settings, at<u32>(rows, row) + (field << 2)));
    seen |= classify(settings, addressOf(view), addressOf(view) + lengthOf(view));
  }
  return seen;
}
