// Checked conversion between numeric lanes.
import { at, isValid, Lane, NO_FAILURE, put } from './types';

function fits<From, To>(value: From): bool {
  if (isBoolean<To>()) return true;
  if (isFloat<To>()) {
    if (isFloat<From>() && sizeof<To>() < sizeof<From>()) return isFinite(<f32>value) || !isFinite(value);
    return true;
  }
  if (isFloat<From>()) {
    const whole = trunc(<f64>value);
    const span = <f64>((<u64>1) << (sizeof<To>() * 8 - 1));
    return isSigned<To>() ? whole >= -span && whole < span : whole >= 0 && whole < span * 2;
  }
  const converted = <To>value;
  return <From>converted === value && converted < 0 === value < 0;
}

function convert<From, To>(values: usize, validity: usize, rows: i32, out: usize, outValidity: usize): i32 {
  for (let row = 0; row < rows; row++) {
    const value = at<From>(values, row);
    if (isBoolean<To>()) put<u8>(out, row, <u8>(value !== 0));
    else put<To>(out, row, <To>value);
    if (inline.always(fits<From, To>(value))) continue;
    if (outValidity) put<u8>(outValidity, row, 0);
    else if (isValid(validity, row)) return row;
  }
  return NO_FAILURE;
}

function convertFrom<From>(
  to: Lane,
  values: usize,
  validity: usize,
  rows: i32,
  out: usize,
  nulls: usize,
): i32 {
  if (to === Lane.I64) return convert<From, i64>(values, validity, rows, out, nulls);
  if (to === Lane.F64) return convert<From, f64>(values, validity, rows, out, nulls);
  if (to === Lane.U64) return convert<From, u64>(values, validity, rows, out, nulls);
  if (to === Lane.I32) return convert<From, i32>(values, validity, rows, out, nulls);
  if (to === Lane.F32) return convert<From, f32>(values, validity, rows, out, nulls);
  if (to === Lane.U32) return convert<From, u32>(values, validity, rows, out, nulls);
  if (to === Lane.I16) return convert<From, i16>(values, validity, rows, out, nulls);
  if (to === Lane.U16) return convert<From, u16>(values, validity, rows, out, nulls);
  if (to === Lane.I8) return convert<From, i8>(values, validity, rows, out, nulls);
  if (to === Lane.U8) return convert<From, u8>(values, validity, rows, out, nulls);
  return convert<From, bool>(values, validity, rows, out, nulls);
}

/** A value that does not fit clears its flag in `nulls` if that is given, and fails the call if not. */
export function castNumbers(
  from: Lane,
  to: Lane,
  values: usize,
  validity: usize,
  rows: i32,
  out: usize,
  nulls: usize,
): i32 {
  if (from === Lane.I64) return convertFrom<i64>(to, values, validity, rows, out, nulls);
  if (from === Lane.F64) return convertFrom<f64>(to, values, validity, rows, out, nulls);
  if (from === Lane.U64) return convertFrom<u64>(to, values, validity, rows, out, nulls);
  if (from === Lane.I32) return convertFrom<i32>(to, values, validity, rows, out, nulls);
  if (from === Lane.F32) return convertFrom<f32>(to, values, validity, rows, out, nulls);
  if (from === Lane.U32) return convertFrom<u32>(to, values, validity, rows, out, nulls);
  if (from === Lane.I16) return convertFrom<i16>(to, values, validity, rows, out, nulls);
  if (from === Lane.U16) return convertFrom<u16>(to, values, validity, rows, out, nulls);
  if (from === Lane.I8) return convertFrom<i8>(to, values, validity, rows, out, nulls);
  return convertFrom<u8>(to, values, validity, rows, out, nulls);
}
