// Numbers to decimal text. Each writer returns the address after its text, and may scribble past it.
import { nearestToDecimal } from './parse-number';
import { at, isValid, Lane, put, viewOf } from './types';
import { binaryExponentOf, multiplyHigh, powerOfTen } from './wide';

const ZEROS: u64 = 0x3030303030303030;

/** The eight digits of a value below 10^8, first digit lowest, by splitting all lanes of a word at once. */
function spreadDigits(value: u32): u64 {
  const fours = <u64>(value / 10000) | ((<u64>(value % 10000)) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x7f0000007f;
  const pairs = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((pairs - tens * 10) << 8);
}

function writeLeading(out: usize, value: u32): usize {
  const digits = inline.always(spreadDigits(value));
  const skipped = ctz(digits | ((<u64>1) << 56)) & 56;
  store<u64>(out, (digits | ZEROS) >> skipped);
  return out + 8 - <usize>(skipped >> 3);
}

export function writeUnsigned(out: usize, value: u64): usize {
  if (value < 100000000) return inline.always(writeLeading(out, <u32>value));
  const upper = value / 100000000;
  out = writeUnsigned(out, upper);
  store<u64>(out, spreadDigits(<u32>(value - upper * 100000000)) | ZEROS);
  return out + 8;
}

/** Exactly `count` digits, up to 9, with zeros in front. */
export function writePadded(out: usize, value: u32, count: i32): usize {
  for (let place = count - 1; place >= 0; place--, value /= 10) store<u8>(out + place, 0x30 + (value % 10));
  return out + count;
}

export function writeSigned(out: usize, value: i64): usize {
  store<u8>(out, 0x2d);
  return writeUnsigned(out + <usize>(value < 0), <u64>abs(value));
}

/** The upper 64 bits of a 192-bit product, with the last bit set if anything was cut off. */
function scaleToOdd(high: u64, low: u64, value: u64): u64 {
  const middle = high * value;
  const sum = middle + inline.always(multiplyHigh(low, value));
  return (inline.always(multiplyHigh(high, value)) + <u64>(sum < middle)) | <u64>(sum > 1);
}

let shortestPower = 0;

/**
 * The fewest digits that identify mantissa × 2^exponent, by Giulietti's Schubfach method; their power of
 * ten is left in `shortestPower`. `uneven` marks a power of two, whose lower neighbour is nearer.
 */
function shortestDigits(mantissa: u64, exponent: i32, uneven: bool): u64 {
  const power = (exponent * 1262611 - (uneven ? 524031 : 0)) >> 22;
  const shift = <u64>(exponent + binaryExponentOf(-power) + 1);
  const factor = powerOfTen(-power);
  // The method wants the factor rounded up; the table is exact from 10^0 to 10^55.
  const low = load<u64>(factor) + <u64>(power > 0 || power < -55);
  const high = load<u64>(factor, 8);
  const odd = mantissa & 1;
  const lower = scaleToOdd(high, low, (mantissa * 4 - 2 + <u64>uneven) << shift) + odd;
  const center = scaleToOdd(high, low, (mantissa * 4) << shift);
  const upper = scaleToOdd(high, low, (mantissa * 4 + 2) << shift) - odd;
  const digits = center >> 2;
  if (digits >= 10) {
    const fewer = digits / 10;
    const upFits = fewer * 40 + 40 <= upper;
    shortestPower = power + 1;
    if (lower <= fewer * 40 !== upFits) return fewer + <u64>upFits;
  }
  shortestPower = power;
  const nextFits = digits * 4 + 4 <= upper;
  if (lower <= digits * 4 !== nextFits) return digits + <u64>nextFits;
  const half = digits * 4 + 2;
  return digits + <u64>(center > half || (center === half && (digits & 1) !== 0));
}

function digitsOfBits(bits: u64, fractionBits: u64, leastExponent: i32): u64 {
  const fraction = bits & (((<u64>1) << fractionBits) - 1);
  const biased = <i32>(bits >> fractionBits);
  if (biased === 0) return shortestDigits(fraction, leastExponent, false);
  return shortestDigits(
    fraction | ((<u64>1) << fractionBits),
    leastExponent + biased - 1,
    fraction === 0 && biased > 1,
  );
}

/** Lays digits × 10^power out as JavaScript would, but with `.0` on a whole number so that it reads back as a float. */
function writeDecimal(out: usize, digits: u64, power: i32): usize {
  let length = <i32>(writeUnsigned(out, digits) - out);
  const point = length + power;
  while (load<u8>(out + length - 1) === 0x30) length--;
  const head = v128.load(out);
  const tail = load<u64>(out, 16);
  if (point > 21 || point < -5) {
    v128.store(out + 2, v128.load(out + 1));
    store<u8>(out + 1, 0x2e);
    out += length > 1 ? length + 1 : 1;
    store<u16>(out, 0x2b65);
    return writeSigned(out + (point > 0 ? 2 : 1), point - 1);
  }
  if (point <= 0) {
    store<u64>(out, 0x3030303030302e30);
    v128.store(out + 2 - point, head);
    store<u64>(out + 2 - point, tail, 16);
    return out + 2 - point + length;
  }
  if (point >= length) {
    v128.store(out + length, i8x16.splat(0x30));
    store<u64>(out + length, ZEROS, 16);
    store<u16>(out + point, 0x302e);
    return out + point + 2;
  }
  v128.store(out + point + 1, v128.load(out + point));
  store<u8>(out + point, 0x2e);
  return out + length + 1;
}

/** `single` asks for the fewest digits that give back the same Float32. */
export function writeFloat(out: usize, value: f64, single: bool): usize {
  if (isNaN(value)) {
    store<u32>(out, 0x4e614e);
    return out + 3;
  }
  store<u8>(out, 0x2d);
  out += <usize>(reinterpret<u64>(value) >> 63);
  value = abs(value);
  if (value === Infinity) {
    store<u64>(out, 0x7974696e69666e49);
    return out + 8;
  }
  if (value === 0) {
    store<u32>(out, 0x302e30);
    return out + 3;
  }
  if (single) {
    const few = digitsOfBits(<u64>reinterpret<u32>(<f32>value), 23, -149);
    // Readers round to a double first, which very rarely leads to the neighbouring Float32.
    if (<f32>nearestToDecimal(few, shortestPower) === <f32>value)
      return writeDecimal(out, few, shortestPower);
  }
  const digits = digitsOfBits(reinterpret<u64>(value), 52, -1074);
  return writeDecimal(out, digits, shortestPower);
}

export function writeBool(out: usize, value: bool): usize {
  store<u64>(out, value ? 0x65757274 : 0x65736c6166);
  return out + 5 - <usize>value;
}

/** No value that a kernel spells takes more bytes than this. */
export const LONGEST_SPELLING: i32 = 48;

/** Spells each value at `bytes` and writes a view of it. Takes the lanes Bool, I64, U64, F32 and F64. */
export function formatNumbers(
  lane: Lane,
  values: usize,
  validity: usize,
  rows: i32,
  bytes: usize,
  views: usize,
): void {
  for (let row = 0; row < rows; row++) {
    let end = bytes;
    if (isValid(validity, row)) {
      if (lane === Lane.I64) end = writeSigned(bytes, at<i64>(values, row));
      else if (lane === Lane.F64) end = writeFloat(bytes, at<f64>(values, row), false);
      else if (lane === Lane.U64) end = writeUnsigned(bytes, at<u64>(values, row));
      else if (lane === Lane.F32) end = writeFloat(bytes, at<f32>(values, row), true);
      else end = writeBool(bytes, at<bool>(values, row));
    }
    put<u64>(views, row, viewOf(bytes, <u32>(end - bytes)));
    bytes = end;
  }
}
