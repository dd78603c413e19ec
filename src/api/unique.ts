// Each group of numbered rows keeps one of them whole, and those are sorted back into order.
import { check, checkOptions, NAMES, oneOf } from '../core/checks.js';
import { isFloat, isNested } from '../core/dtype.js';
import { invalidArgument } from '../core/errors.js';
import { call, literal, wrongDType } from '../plan/expressions.js';
import { aggregatePlan, filterPlan, numberPlan, sortPlan } from '../plan/plans.js';
import { reduce } from '../plan/reductions.js';
import { RISING } from '../plan/windows.js';
import { type Body, ColumnList } from './column-list.js';
import type { OneOrMany } from './join.js';

export interface UniqueOptions {
  /** Which of the rows with the same keys stays: the `'first'` (the default), the `'last'`, `'any'` one, or `'none'`. */
  readonly keep?: 'first' | 'last' | 'any' | 'none';
}

export function uniqueRows(
  { plan, columns }: Body,
  keyNames: OneOrMany<string> | null | undefined,
  options: UniqueOptions,
): Body {
  check('The keys of unique', keyNames ?? [], NAMES);
  checkOptions('unique', options, { keep: oneOf('first', 'last', 'any', 'none') });
  const keys = columns.pick([...new Set([keyNames ?? columns.names].flat())]);
  if (keys.exprs.length === 0)
    throw invalidArgument(
      'unique needs at least one column as a key. Leave the keys out to compare whole rows.',
    );
  const nested = keys.exprs.find(({ dtype }) => isNested(dtype));
  if (nested)
    throw wrongDType(
      'unique takes no List or Struct as a key',
      [nested],
      "Name the keys, as in unique(['id']).",
    );

  const [numbered, rowNumber] = numberPlan(plan);
  const [end, extreme] = options.keep === 'last' ? (['last', 'max'] as const) : (['first', 'min'] as const);
  // A group has one spelling for 0 and -0, and the row that stays must keep its own.
  const picked = columns.without(keys.names.filter((name) => !isFloat(keys.get(name).dtype)));
  const groups = aggregatePlan(numbered, keys.names, keys.exprs, [
    reduce(extreme, [rowNumber]),
    reduce('len', []),
    ...picked.exprs.map((expr) => reduce(end, [expr])),
  ]);
  const [position, size, ...values] = groups.columns.slice(keys.exprs.length);
  const kept = options.keep === 'none' ? filterPlan(groups, call('eq', size, literal(1))) : groups;
  const named = picked.names.map((name, at) => ({ ...values[at], name }));
  return {
    plan: sortPlan(kept, [position], [RISING]),
    columns: ColumnList.of(keys.names, groups.columns.slice(0, keys.exprs.length))
      .with(picked.names, named)
      .pick(columns.names),
  };
}
