// Conversions among temporal dtypes, and local time.
import { type Datetime, isTemporal, type TemporalDType } from '../../core/dtype.js';
import { DType } from '../../core/dtypes.js';
import { NANOSECONDS, nanosecondsOf } from '../../core/storage.js';
import { timeZoneNamed } from '../../core/time-zones.js';
import { kernels, memory } from '../module.js';
import { allocateValues, copyValidity, type Scratch, type Vector } from '../vector.js';
import { convertNumbers, convertWith, widen } from './numbers.js';

const LOCAL_SECONDS = DType.Datetime({ timeUnit: 's' });
const NO_OFFSETS = 0;

/** Of a dtype finer than a Date. */
export function stepsPerSecond(dtype: DType): number {
  return isTemporal(dtype) ? Math.ceil(NANOSECONDS.s / nanosecondsOf(dtype)) : 1;
}

/** Changes the unit and nothing else. A Duration is cut toward zero, and all else toward the past. */
function rescale(vector: Vector, from: TemporalDType, to: TemporalDType, scratch: Scratch): Vector {
  const { values } = widen(vector, scratch);
  const [before, after] = [nanosecondsOf(from), nanosecondsOf(to)];
  if (before === after) return { dtype: to, values, validity: vector.validity };
  return convertWith(vector, to, scratch, (validity, out) =>
    kernels.scaleIntegers(
      before / after,
      after / before,
      to.kind !== 'Duration',
      values,
      validity,
      scratch.rows,
      out,
    ),
  );
}

/** The zone's offset in seconds for each row, which is an instant or else a local time. 0 if all are 0. */
export function offsetsOf(
  vector: Vector,
  dtype: Datetime,
  meaning: 'instant' | 'local',
  scratch: Scratch,
): number {
  const zone = dtype.timeZone === null ? undefined : timeZoneNamed(dtype.timeZone);
  if (!zone || zone.fixed === 0) return NO_OFFSETS;
  const { rows, arena } = scratch;
  const { values, validity } = convertNumbers(
    rescale(vector, dtype, LOCAL_SECONDS, scratch),
    DType.Float64,
    scratch,
  );
  const address = arena.allocate(rows * 4);
  const offsets = new Int32Array(memory.bytes.buffer, address, rows);
  const seconds = new Float64Array(memory.bytes.buffer, values, rows);
  const flags = memory.bytes.subarray(validity, validity + rows);
  for (let row = 0; row < rows; row++) {
    offsets[row] =
      flags[row] === 0
        ? 0
        : meaning === 'instant'
          ? zone.offsetAt(seconds[row])
          : zone.offsetOfLocal(seconds[row]);
  }
  return address;
}

/** The instants at which the zone's clocks show these times. */
export function localToInstants(local: Vector, dtype: Datetime, scratch: Scratch): Vector {
  const offsets = offsetsOf(local, dtype, 'local', scratch);
  if (offsets === NO_OFFSETS) return local;
  return convertWith(local, dtype, scratch, (validity, out) =>
    kernels.addOffsets(-stepsPerSecond(dtype), offsets, local.values, validity, scratch.rows, out),
  );
}

/** A field of each Date, Time or Datetime in its own zone, as Int64. */
export function calendarField(
  vector: Vector,
  field: keyof typeof kernels.CalendarField,
  scratch: Scratch,
): Vector {
  const { dtype, validity } = vector;
  const { values } = dtype.kind === 'Date' ? rescale(vector, dtype, LOCAL_SECONDS, scratch) : vector;
  const offsets = dtype.kind === 'Datetime' ? offsetsOf(vector, dtype, 'instant', scratch) : NO_OFFSETS;
  const out = allocateValues(DType.Int64, scratch);
  kernels.calendarField(
    kernels.CalendarField[field],
    stepsPerSecond(dtype),
    offsets,
    values,
    scratch.rows,
    out,
  );
  return { dtype: DType.Int64, values: out, validity };
}

/** A Time lies within one day. */
export function checkTimes(vector: Vector, scratch: Scratch): Vector {
  if (vector.dtype.kind !== 'Time') return vector;
  const validity = copyValidity(vector.validity, scratch);
  kernels.checkBelow(nanosecondsOf(DType.Date), vector.values, validity, scratch.rows);
  return { ...vector, validity };
}

export function convertTimes(
  vector: Vector,
  from: TemporalDType,
  to: TemporalDType,
  scratch: Scratch,
): Vector {
  if (from.kind === 'Datetime' && (to.kind === 'Date' || to.kind === 'Time')) {
    return convertNumbers(
      calendarField(vector, to.kind === 'Date' ? 'DaysSinceEpoch' : 'NanosecondOfDay', scratch),
      to,
      scratch,
    );
  }
  const scaled = rescale(vector, from, to, scratch);
  return from.kind === 'Date' && to.kind === 'Datetime'
    ? localToInstants(scaled, to, scratch)
    : checkTimes(scaled, scratch);
}
