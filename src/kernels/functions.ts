// The kernel of each row of the function table in plan/functions.ts.
import { arithmetic, changeSign } from './arithmetic.js';
import { castVector } from './casts/cast.js';
import { roundFloats } from './casts/numbers.js';
import { calendarField } from './casts/times.js';
import { checkIndex, ifElse, nullUnless } from './choice.js';
import * as finishers from './finishers.js';
import type { Kernel } from './kernel.js';
import { compare, isIn, isNan, isNotNull, kleene, not } from './logic.js';
import { MATHS_KERNELS } from './maths.js';
import type { kernels } from './module.js';
import { bothValid } from './vector.js';

function calendar(field: keyof typeof kernels.CalendarField): Kernel {
  return ([arg], scratch, { dtype }) => castVector(calendarField(arg, field, scratch), dtype, true, scratch);
}

export const KERNELS = {
  add: arithmetic('Add', '+'),
  sub: arithmetic('Sub', '-'),
  mul: arithmetic('Mul', '*'),
  div: arithmetic('Div', '/'),
  floorDiv: arithmetic('FloorDiv', '//'),
  mod: arithmetic('Mod', '%'),
  pow: arithmetic('Pow', '**'),
  neg: changeSign('Neg'),
  abs: changeSign('Abs'),
  eq: (args, scratch) => compare('Equal', args, scratch),
  ne: (args, scratch) => not([compare('Equal', args, scratch)], scratch),
  lt: (args, scratch) => compare('Less', args, scratch),
  le: (args, scratch) => compare('LessOrEqual', args, scratch),
  gt: (args, scratch) => compare('Less', args.toReversed(), scratch),
  ge: (args, scratch) => compare('LessOrEqual', args.toReversed(), scratch),
  and: kleene(false),
  or: kleene(true),
  not,
  isNull: (args, scratch) => not([isNotNull(args, scratch)], scratch),
  isNotNull,
  isNan,
  isIn,
  year: calendar('Year'),
  month: calendar('Month'),
  day: calendar('Day'),
  hour: calendar('Hour'),
  minute: calendar('Minute'),
  second: calendar('Second'),
  microsecond: calendar('Microsecond'),
  isoWeekday: calendar('IsoWeekday'),
  cast: ([arg], scratch, { dtype, options }) => castVector(arg, dtype, options?.strict === true, scratch),
  ifElse,
  nullUnless,
  checkIndex,
  field: ([{ children = [], validity }], scratch, { options }) => {
    const field = children[Number(options?.position)];
    return { ...field, validity: bothValid(field.validity, validity, scratch) };
  },
  ...finishers,
  roundToFloat32: ([arg], scratch, { dtype }) => roundFloats(arg, dtype, scratch),
  ...MATHS_KERNELS,
} satisfies Record<string, Kernel>;
