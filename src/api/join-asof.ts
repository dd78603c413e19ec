// The as-of join. Both sides are sorted together by their key, each left row is filled from the nearest right row
// that has its by-keys, and the left rows are sorted back.
import { checkOptions, NAMES, oneOf, type Rule, STRING } from '../core/checks.js';
import { isFloat, isNumeric, isTemporal } from '../core/dtype.js';
import { DType } from '../core/dtypes.js';
import { invalidArgument } from '../core/errors.js';
import { parsePeriod } from '../core/periods.js';
import { wideOf } from '../core/storage.js';
import { countOf, quoted } from '../core/text.js';
import {
  call,
  cast,
  fillNull,
  ifElse,
  literal,
  matchingKeys,
  nullUnless,
  wrongDType,
} from '../plan/expressions.js';
import type { Expr, Plan, WindowFunction } from '../plan/nodes.js';
import { concatPlan, filterPlan, numberPlan, projectPlan, sortPlan, windowPlan } from '../plan/plans.js';
import { commonDType } from '../plan/promotion.js';
import { beside, RISING } from '../plan/windows.js';
import { ColumnList } from './column-list.js';

type OneOrMany<Name> = Name | readonly Name[];

/** The options of `joinAsof`. */
export interface JoinAsofOptions<
  On = string,
  LeftOn = string,
  RightOn = string,
  By = string,
  LeftBy = string,
  RightBy = string,
  Suffix = string,
> {
  /** The key that need only be near: a number or a time. Neither side has to be sorted by it. */
  readonly on?: On;
  /** The left side's `on`, where the names differ. */
  readonly leftOn?: LeftOn;
  /** The right side's `on`. */
  readonly rightOn?: RightOn;
  /** Keys that must be equal as well. */
  readonly by?: OneOrMany<By>;
  /** The left side's `by`, where the names differ. */
  readonly leftBy?: OneOrMany<LeftBy>;
  /** The right side's `by`, in the order of `leftBy`. */
  readonly rightBy?: OneOrMany<RightBy>;
  /**
   * Which right row matches: the last whose key is not greater (`'backward'`, the default), the first whose key is not
   * less (`'forward'`), or the `'nearest'`, which is the later one if two are as near.
   */
  readonly strategy?: 'backward' | 'forward' | 'nearest';
  /** The greatest distance of a match. Between times it is in milliseconds, or text such as `'1m30s'`. */
  readonly tolerance?: number | bigint | string;
  /** Added to the right side's names that the left has too. Without it, such a name is an error. */
  readonly suffix?: Suffix;
}

const TOLERANCE: Rule = [
  (value) =>
    typeof value === 'string' ||
    ((typeof value === 'bigint' || Number.isFinite(value)) && Number(value) >= 0),
  "a finite number from 0 up, or text such as '5m'",
];
const RULES = {
  on: STRING,
  leftOn: STRING,
  rightOn: STRING,
  by: NAMES,
  leftBy: NAMES,
  rightBy: NAMES,
  strategy: oneOf('backward', 'forward', 'nearest'),
  tolerance: TOLERANCE,
  suffix: STRING,
};

function namePairs(
  option: 'On' | 'By',
  ...[both, lefts, rights]: readonly (OneOrMany<string> | undefined)[]
): [string, string][] {
  if (both !== undefined && (lefts ?? rights) !== undefined)
    throw invalidArgument(
      `joinAsof takes either ${option.toLowerCase()}, or left${option} and right${option}.`,
    );
  const [left, right] = [[both ?? lefts ?? []].flat(), [both ?? rights ?? []].flat()];
  if (left.length === right.length) return left.map((name, at) => [name, right[at]]);
  throw invalidArgument(
    `joinAsof has ${countOf(left.length, 'name')} in left${option} and ${right.length} in right${option}. Give one in each for every key.`,
  );
}

/** Both keys in one dtype. NaN is near nothing, so it becomes null. */
function orderedKeys(left: Expr, right: Expr): Expr[] {
  const dtype = commonDType(left.dtype, right.dtype);
  if (!dtype || !(isNumeric(dtype) || isTemporal(dtype) || dtype.kind === 'Decimal'))
    throw wrongDType('joinAsof needs a number or a time of one kind as its key', [left, right]);
  return [left, right].map((side) => {
    const key = cast(side, dtype);
    return isFloat(dtype) ? nullUnless(call('not', call('isNan', key)), key) : key;
  });
}

/** Of two keys that are in order. It is exact, and equal infinities have none between them. */
function distance(lower: Expr, upper: Expr): Expr {
  const { dtype } = lower;
  if (!isNumeric(dtype)) return call('sub', upper, lower);
  const wide = dtype.kind === 'Int64' ? DType.Decimal() : (wideOf(dtype) ?? dtype);
  const difference = call('sub', cast(upper, wide), cast(lower, wide));
  return isFloat(dtype) ? ifElse('joinAsof', call('eq', lower, upper), literal(0), difference) : difference;
}

function limitOf(tolerance: number | bigint | string, key: Expr): Expr {
  if (!isTemporal(key.dtype)) {
    if (typeof tolerance !== 'string') return literal(tolerance);
    throw wrongDType('A tolerance in text is for times', [key], 'Give a number.');
  }
  if (typeof tolerance !== 'string') return literal(Number(tolerance));
  const { months, weeks, days, nanoseconds } = parsePeriod('The tolerance of joinAsof', tolerance);
  const total = BigInt(weeks * 7 + days) * NANOSECONDS_A_DAY + nanoseconds;
  if (months !== 0 || total < 0n)
    throw invalidArgument(
      `The tolerance of joinAsof must be a fixed length from 0 up, which ${quoted(tolerance)} is not. Use weeks, days or smaller units.`,
    );
  return total % 1_000_000n === 0n
    ? literal(Number(total / 1_000_000n))
    : literal(total, DType.Duration({ timeUnit: 'ns' }));
}

const NANOSECONDS_A_DAY = 86_400_000_000_000n;

function allPresent(keys: readonly Expr[]): Expr {
  return keys.map((key) => call('isNotNull', key)).reduce((left, right) => call('and', left, right));
}

/** Rows of both sides with the same columns: a left row's number, the key, the by-keys, and what a right row gives. */
interface Merged {
  readonly plan: Plan;
  readonly byCount: number;
}

/** The left rows' numbers and then their matches' values, in any order. */
function matches({ plan, byCount }: Merged, { strategy = 'backward', tolerance }: JoinAsofOptions): Plan {
  const [number, key] = plan.columns;
  const by = plan.columns.slice(2, 2 + byCount);
  const given = [key, ...plan.columns.slice(2 + byCount)];
  const isRight = call('isNull', number);
  const ways = { backward: [false], forward: [true], nearest: [false, true] }[strategy];
  const fills = ways.flatMap((looksAhead) =>
    given.map((value): WindowFunction => ({ kind: 'fill', args: [value, isRight], looksAhead })),
  );
  const [rows, , filled] = beside(plan, windowPlan(plan, by, fills));
  const [first, second] = [filled.slice(0, given.length), filled.slice(given.length)];

  let found = first;
  let gap = strategy === 'forward' ? distance(key, first[0]) : distance(first[0], key);
  if (strategy === 'nearest') {
    const gapAhead = distance(key, second[0]);
    const takesAhead = fillNull(call('le', gapAhead, gap), call('isNull', first[0]));
    found = first.map((value, at) => ifElse('joinAsof', takesAhead, second[at], value));
    gap = ifElse('joinAsof', takesAhead, gapAhead, gap);
  }
  const isMatch = tolerance === undefined ? call('isNotNull', key) : call('le', gap, limitOf(tolerance, key));
  const exprs = [number, ...found.slice(1).map((value) => nullUnless(isMatch, value))];
  return projectPlan(
    filterPlan(rows, call('isNotNull', number)),
    exprs.map(() => ''),
    exprs,
  );
}

/**
 * Each left row, in order, with the columns of the right row that matches it, or with nulls. A null key matches
 * nothing. Keys of one name become one column, which is the left's. The plans' columns are those of the two frames.
 */
export function joinedAsof(
  left: Plan,
  right: Plan,
  options: JoinAsofOptions,
): { plan: Plan; columns: ColumnList } {
  checkOptions('joinAsof', options, RULES);
  const [on] = namePairs('On', options.on, options.leftOn, options.rightOn);
  if (!on) throw invalidArgument("joinAsof needs a key, as in { on: 'time' }.");
  const by = namePairs('By', options.by, options.leftBy, options.rightBy);
  const [lefts, rights] = [ColumnList.ofPlan(left), ColumnList.ofPlan(right)];
  const pairs = [
    orderedKeys(lefts.get(on[0]), rights.get(on[1])),
    ...by.map(([name, other]) => matchingKeys('joinAsof', lefts.get(name), rights.get(other))),
  ];
  const [leftKeys, rightKeys] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  const added = right.columns.filter(
    ({ name }) => ![on, ...by].some((pair) => pair.every((key) => key === name)),
  );
  const addedNames = added.map(({ name }) => {
    if (!lefts.has(name)) return name;
    if (options.suffix !== undefined) return name + options.suffix;
    throw invalidArgument(
      `Both sides of the join have a column ${quoted(name)}. Pass { suffix: '_right' }, or rename or drop one.`,
    );
  });

  const [numbered, number] = numberPlan(left);
  const names = ['row', on[0], ...by.map(([name]) => name), ...addedNames];
  const sides = [
    projectPlan(numbered, names, [number, ...leftKeys, ...added.map(({ dtype }) => literal(null, dtype))]),
    projectPlan(filterPlan(right, allPresent(rightKeys)), names, [
      literal(null, DType.Int64),
      ...rightKeys,
      ...added,
    ]),
  ];
  // The sort is stable, so this puts a right row with an equal key where the fill will find it.
  const both = concatPlan(options.strategy === 'forward' ? sides : sides.toReversed());
  const matched = matches({ plan: sortPlan(both, [both.columns[1]], [RISING]), byCount: by.length }, options);
  const [plan, own, [, ...values]] = beside(left, sortPlan(matched, [matched.columns[0]], [RISING]));
  return {
    plan,
    columns: ColumnList.of([...lefts.names, ...addedNames], [...own, ...values], 'Choose another suffix.'),
  };
}
