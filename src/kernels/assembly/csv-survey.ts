// Finds out what the values of a CSV column could be.
import { LONGEST_STYLED, plainNumber, wasStyled } from './csv-dialects';
import { bareField, isDeclaredNull, isUsualNull } from './csv-fields';
import {
  integerFits,
  leadingZero,
  magnitude,
  negative,
  Spelling,
  scanBool,
  scanFloat,
  scanInteger,
} from './parse-number';
import { addressOf, at, Lane, lengthOf, put } from './types';

/** What a column was seen to hold, as bits. */
export enum Seen {
  Integer = 1,
  Negative = 2,
  AboveInt64 = 4,
  LongInteger = 8,
  Float = 16,
  Bool = 32,
  Text = 64,
  /** A number with more than digits and a sign, so that its style matters. */
  Marked = 128,
  Grouped = 256,
}

/** What is known of a column so far, as 32-bit words. */
export enum Finding {
  /** `Seen` bits, under each of two number styles. */
  FirstStyle,
  SecondStyle,
  Numbers,
  Words,
  /** The row of the first word; the host clears it. */
  FirstWord,
  FieldCount,
}

/** 0 for what is no integer. */
export function classifyInteger(start: usize, end: usize): i32 {
  const spelling = scanInteger(start, end);
  if (spelling === Spelling.NotANumber) return 0;
  if (leadingZero) return Seen.Text;
  if (spelling === Spelling.LongInteger) return Seen.LongInteger;
  if (integerFits(Lane.I64)) return negative && magnitude !== 0 ? Seen.Integer | Seen.Negative : Seen.Integer;
  return negative ? Seen.LongInteger : Seen.AboveInt64;
}

const PLAIN = memory.data(<i32>LONGEST_STYLED + 64, 16);

function classifyInStyle(start: usize, end: usize, decimal: u32, thousands: u32): i32 {
  const plain = plainNumber(start, end, decimal, thousands, PLAIN);
  if (!plain) return Seen.Text;
  const marks = Seen.Marked | (wasStyled ? Seen.Grouped : 0);
  const integer = classifyInteger(PLAIN, PLAIN + lengthOf(plain));
  if (integer) return integer | marks;
  return scanFloat(PLAIN, PLAIN + lengthOf(plain)) && !leadingZero ? Seen.Float | marks : Seen.Text;
}

/** Past this many words, and more words than numbers, a column is plainly text. */
const ENOUGH_WORDS: u32 = 64;

/** Adds what one field of each row holds to `findings`. */
export function classifyCsvColumn(
  settings: usize,
  rows: usize,
  field: u32,
  count: i32,
  firstDecimal: u32,
  secondDecimal: u32,
  thousands: u32,
  findings: usize,
): void {
  let first = at<i32>(findings, Finding.FirstStyle);
  let second = at<i32>(findings, Finding.SecondStyle);
  let numbers = at<u32>(findings, Finding.Numbers);
  let words = at<u32>(findings, Finding.Words);
  for (let row = 0; row < count && (words < ENOUGH_WORDS || words < numbers); row++) {
    const view = inline.always(bareField(settings, at<u32>(rows, row) + (field << 2)));
    const start = addressOf(view);
    const end = start + lengthOf(view);
    if (start === end || isDeclaredNull(settings, start, end)) continue;
    let inFirst = classifyInteger(start, end);
    let inSecond = inFirst;
    // A code with leading zeros is neither a number nor a stray word.
    if (inFirst === Seen.Text) words = max(words, ENOUGH_WORDS) + numbers;
    else if (inFirst) numbers++;
    else if (scanBool(start, end) >= 0) inFirst = inSecond = Seen.Bool;
    else {
      inFirst =
        firstDecimal === 0x2e && scanFloat(start, end) && !leadingZero
          ? Seen.Float | Seen.Marked
          : classifyInStyle(start, end, firstDecimal, thousands);
      inSecond =
        second & Seen.Text && !(inFirst & Seen.Text)
          ? Seen.Text
          : classifyInStyle(start, end, secondDecimal, thousands);
      if (!(inFirst & inSecond & Seen.Text)) numbers++;
      else if (isUsualNull(settings, start, end)) continue;
      else if (words++ === 0) put<u32>(findings, Finding.FirstWord, at<u32>(rows, row));
    }
    first |= inFirst;
    second |= inSecond;
  }
  put<i32>(findings, Finding.FirstStyle, first);
  put<i32>(findings, Finding.SecondStyle, second);
  put<u32>(findings, Finding.Numbers, numbers);
  put<u32>(findings, Finding.Words, words);
}
