// The proleptic Gregorian calendar, and arithmetic on counts of time units.
import { productOverflows } from './arithmetic';
import { at, floorDivide, put, setNull } from './types';

export const SECONDS_PER_DAY: i64 = 86400;
/** From 0000-03-01 to 1970-01-01. Years that begin in March have their leap day last. */
const EPOCH_DAYS: i64 = 719468;
const ERA_DAYS: i64 = 146097;

// What the last call of `splitDays` found.
export let year: i64 = 0;
export let month: u32 = 0;
export let day: u32 = 0;

export function splitDays(days: i64): void {
  const era = floorDivide(days + EPOCH_DAYS, ERA_DAYS);
  const dayOfEra = <u32>(days + EPOCH_DAYS - era * ERA_DAYS);
  const yearOfEra = (dayOfEra - dayOfEra / 1460 + dayOfEra / 36524 - dayOfEra / 146096) / 365;
  const dayOfYear = dayOfEra - (yearOfEra * 365 + yearOfEra / 4 - yearOfEra / 100);
  const monthsFromMarch = (dayOfYear * 5 + 2) / 153;
  day = dayOfYear - (monthsFromMarch * 153 + 2) / 5 + 1;
  month = monthsFromMarch < 10 ? monthsFromMarch + 3 : monthsFromMarch - 9;
  year = era * 400 + yearOfEra + <i64>(month <= 2);
}

export const NO_SUCH_DAY: i64 = i64.MIN_VALUE;

export function daysOfDate(wantedYear: i64, wantedMonth: u32, wantedDay: u32): i64 {
  const marchYear = wantedYear - <i64>(wantedMonth <= 2);
  const era = floorDivide(marchYear, 400);
  const yearOfEra = <u32>(marchYear - era * 400);
  const dayOfYear = (((wantedMonth + 9) % 12) * 153 + 2) / 5 + wantedDay - 1;
  const days =
    era * ERA_DAYS + <i64>(yearOfEra * 365 + yearOfEra / 4 - yearOfEra / 100 + dayOfYear) - EPOCH_DAYS;
  splitDays(days);
  return month === wantedMonth && day === wantedDay ? days : NO_SUCH_DAY;
}

/** Multiplies, or divides toward minus infinity or toward zero. */
export function scaleIntegers(
  multiplier: f64,
  divisor: f64,
  floors: bool,
  values: usize,
  validity: usize,
  rows: i32,
  out: usize,
): void {
  for (let row = 0; row < rows; row++) {
    const value = at<i64>(values, row);
    if (divisor > 1) put<i64>(out, row, floors ? floorDivide(value, <i64>divisor) : value / <i64>divisor);
    else {
      put<i64>(out, row, value * <i64>multiplier);
      if (inline.always(productOverflows<i64>(value, <i64>multiplier))) setNull(validity, row);
    }
  }
}

/** Adds each row's 32-bit offset times `factor`. */
export function addOffsets(
  factor: f64,
  offsets: usize,
  values: usize,
  validity: usize,
  rows: i32,
  out: usize,
): void {
  for (let row = 0; row < rows; row++) {
    const value = at<i64>(values, row);
    const offset = <i64>at<i32>(offsets, row) * <i64>factor;
    put<i64>(out, row, value + offset);
    if (((value ^ (value + offset)) & (offset ^ (value + offset))) < 0) setNull(validity, row);
  }
}

/** Makes null what is not from 0 up to `end`. */
export function checkBelow(end: f64, values: usize, validity: usize, rows: i32): void {
  for (let row = 0; row < rows; row++) if (at<u64>(values, row) >= <u64>end) setNull(validity, row);
}

// What the last call of `splitInstant` found.
export let localDays: i64 = 0;
export let secondOfDay: u32 = 0;
export let nanosecond: u32 = 0;

export function splitInstant(value: i64, perSecond: i64, offset: i32): void {
  const seconds = floorDivide(value, perSecond);
  const days = floorDivide(seconds, SECONDS_PER_DAY);
  const shifted = seconds - days * SECONDS_PER_DAY + offset;
  const carried = floorDivide(shifted, SECONDS_PER_DAY);
  localDays = days + carried;
  secondOfDay = <u32>(shifted - carried * SECONDS_PER_DAY);
  nanosecond = <u32>(value - seconds * perSecond) * (1000000000 / <u32>perSecond);
}

export enum CalendarField {
  Year,
  Month,
  Day,
  Hour,
  Minute,
  Second,
  Microsecond,
  IsoWeekday,
  DaysSinceEpoch,
  NanosecondOfDay,
}

/** One field of each local time, as 64 bits. `offsets` is 0 if they are all 0. */
export function calendarField(
  field: CalendarField,
  perSecond: i32,
  offsets: usize,
  values: usize,
  rows: i32,
  out: usize,
): void {
  for (let row = 0; row < rows; row++) {
    inline.always(splitInstant(at<i64>(values, row), perSecond, offsets ? at<i32>(offsets, row) : 0));
    let result = localDays;
    if (field <= CalendarField.Day) {
      splitDays(localDays);
      result = field === CalendarField.Year ? year : <i64>(field === CalendarField.Month ? month : day);
    } else if (field === CalendarField.Hour) result = secondOfDay / 3600;
    else if (field === CalendarField.Minute) result = (secondOfDay / 60) % 60;
    else if (field === CalendarField.Second) result = secondOfDay % 60;
    else if (field === CalendarField.Microsecond) result = nanosecond / 1000;
    else if (field === CalendarField.IsoWeekday) result = localDays + 4 - floorDivide(localDays + 3, 7) * 7;
    else if (field === CalendarField.NanosecondOfDay) result = <i64>secondOfDay * 1000000000 + nanosecond;
    put<i64>(out, row, result);
  }
}
