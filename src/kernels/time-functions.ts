// The functions of Dates, Datetimes, Times and Durations.
import { describeDType, isTemporal } from '../core/dtype.js';
import { DType } from '../core/dtypes.js';
import { ShardframeError } from '../core/errors.js';
import { nanosecondsOf } from '../core/storage.js';
import { quoted } from '../core/text.js';
import { castVector, firstMisfit, overflow, spell } from './casts/cast.js';
import { convertWith } from './casts/numbers.js';
import { fromText, parseDays } from './casts/text.js';
import { calendarField, instantsToLocal, localToInstants, onClocks, stepsPerSecond } from './casts/times.js';
import type { CallSite, Kernel } from './kernel.js';
import { kernels, NO_FAILURE } from './module.js';
import { writeText } from './strings.js';
import { allocateValues, type Scratch, simplifyValidity, type Vector } from './vector.js';
import { withZone } from './zone-tables.js';

function calendar(field: keyof typeof kernels.CalendarField): Kernel {
  return ([arg], scratch, { dtype }) => castVector(calendarField(arg, field, scratch), dtype, true, scratch);
}

/** A kernel from a conversion that makes null what does not fit, which is then an error. */
function checked(convert: (arg: Vector, scratch: Scratch, site: CallSite) => Vector): Kernel {
  return ([arg], scratch, site) => {
    const { dtype } = site;
    const result = convert(arg, scratch, site);
    const row = firstMisfit(arg, result, scratch.rows);
    if (row === NO_FAILURE) return { dtype, values: result.values, validity: arg.validity };
    throw overflow(`The result for ${spell(arg, row, scratch)}`, dtype, 'Use a coarser unit.');
  };
}

type Buffers = readonly [values: number, validity: number, rows: number, out: number];

function moving(
  move: (
    zone: number,
    perSecond: number,
    options: NonNullable<CallSite['options']>,
    buffers: Buffers,
  ) => void,
): Kernel {
  return checked((arg, scratch, { dtype, options = {} }) =>
    withZone(dtype, (zone) =>
      convertWith(arg, dtype, scratch, (validity, out) =>
        move(zone, stepsPerSecond(dtype), options, [arg.values, validity, scratch.rows, out]),
      ),
    ),
  );
}

const parseTime: Kernel = ([text], scratch, { dtype, options }) => {
  const format = String(options?.format);
  const parsed =
    dtype.kind === 'Date' ? parseDays(text, format, scratch) : fromText(text, dtype, true, scratch, format);
  const row = options?.strict ? firstMisfit(text, parsed, scratch.rows) : NO_FAILURE;
  if (row === NO_FAILURE)
    return { dtype, values: parsed.values, validity: simplifyValidity(parsed.validity, scratch.rows) };
  throw new ShardframeError(
    'PARSE',
    `The text ${spell(text, row, scratch)} is no ${describeDType(dtype)} in the format ${quoted(format)}. ` +
      `Change the format${dtype.kind === 'Datetime' && /%[.\d]?f/.test(format) ? ' or the timeUnit' : ''}, or pass { strict: false } to get null.`,
  );
};

const format: Kernel = ([arg], scratch, { dtype, options }) => {
  const { rows, arena } = scratch;
  const pattern = String(options?.format);
  const [address, length] = writeText(pattern, arena);
  const longest = length + (pattern.split('%').length - 1) * kernels.LONGEST_DIRECTIVE.value;
  const { values, offsets } = onClocks(arg, scratch);
  const [bytes, views] = [arena.allocate(rows * longest), allocateValues(dtype, scratch)];
  kernels.writeFormatted(
    address,
    length,
    stepsPerSecond(arg.dtype),
    offsets,
    values,
    arg.validity,
    rows,
    bytes,
    views,
  );
  return { dtype, values: views, validity: arg.validity };
};

export const TIME_KERNELS = {
  year: calendar('Year'),
  quarter: calendar('Quarter'),
  month: calendar('Month'),
  day: calendar('Day'),
  dayOfYear: calendar('DayOfYear'),
  daysInMonth: calendar('DaysInMonth'),
  isLeapYear: calendar('IsLeapYear'),
  isoYear: calendar('IsoYear'),
  isoWeek: calendar('IsoWeek'),
  isoWeekday: calendar('IsoWeekday'),
  hour: calendar('Hour'),
  minute: calendar('Minute'),
  second: calendar('Second'),
  millisecond: calendar('Millisecond'),
  microsecond: calendar('Microsecond'),
  nanosecond: calendar('Nanosecond'),
  truncateClock: moving((zone, perSecond, { steps }, buffers) =>
    kernels.truncateClocks(zone, perSecond, BigInt(String(steps)), ...buffers),
  ),
  truncateDate: moving((zone, perSecond, { months, days, origin = 0 }, buffers) =>
    kernels.truncateDays(
      zone,
      perSecond,
      months !== undefined,
      Number(months ?? days),
      Number(origin),
      ...buffers,
    ),
  ),
  shiftDate: moving((zone, perSecond, { months, days }, buffers) =>
    kernels.shiftDates(zone, perSecond, Number(months), Number(days), ...buffers),
  ),
  replaceTimeZone: checked((arg, scratch, { dtype }) => {
    const local = instantsToLocal(arg, scratch);
    return dtype.kind === 'Datetime' ? localToInstants(local, dtype, scratch) : local;
  }),
  total: checked((arg, scratch, { options }) => {
    const [own, wanted] = [
      isTemporal(arg.dtype) ? nanosecondsOf(arg.dtype) : 1,
      Number(options?.nanoseconds),
    ];
    return convertWith(arg, DType.Int64, scratch, (validity, out) =>
      kernels.scaleIntegers(own / wanted, wanted / own, false, arg.values, validity, scratch.rows, out),
    );
  }),
  parseTime,
  format,
} satisfies Record<string, Kernel>;
