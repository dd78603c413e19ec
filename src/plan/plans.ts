// Builders of plans. A new plan's keys are the positions of its columns.
import { type DType, describeDType } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import type { Scan } from '../core/sources.js';
import { columnRef } from './expressions.js';
import type { ColumnRef, Expr, Plan, ProjectPlan, Reduce, ScalarRef, TableHandle, ZipPlan } from './nodes.js';
import { describeBriefly } from './print.js';

export const UNIT: Plan = { kind: 'unit', columns: [] };

export function columnsFor(names: readonly string[], dtypes: readonly DType[]): ColumnRef[] {
  return names.map((name, key) => columnRef(key, name, dtypes[key]));
}

export function dtypesOf(nodes: readonly { readonly dtype: DType }[]): DType[] {
  return nodes.map(({ dtype }) => dtype);
}

export function scanPlan(scan: Scan, columns: readonly ColumnRef[]): Plan {
  return { kind: 'scan', columns, scan, width: columns.length };
}

export function tablePlan(table: TableHandle, columns: readonly ColumnRef[]): Plan {
  return { kind: 'table', columns, table };
}

export function filterPlan(input: Plan, predicate: Expr): Plan {
  if (predicate.dtype.kind !== 'Bool') {
    const found = `${describeBriefly(predicate)} is ${describeDType(predicate.dtype)}`;
    throw new ShardframeError(
      'DTYPE',
      `filter takes a Bool column, but ${found}. Compare it first, as in column.gt(0).`,
    );
  }
  return { kind: 'filter', columns: input.columns, input, predicate };
}

export function limitPlan(input: Plan, count: number): Plan {
  return { kind: 'limit', columns: input.columns, input, count };
}

export function projectPlan(input: Plan, names: readonly string[], exprs: readonly Expr[]): ProjectPlan {
  return { kind: 'project', columns: columnsFor(names, dtypesOf(exprs)), input, exprs };
}

export function aggregatePlan(
  input: Plan,
  keyNames: readonly string[],
  keys: readonly Expr[],
  reductions: readonly Reduce[],
): Plan {
  const columns = columnsFor(
    [...keyNames, ...reductions.map(describeBriefly)],
    dtypesOf([...keys, ...reductions]),
  );
  return { kind: 'aggregate', columns, input, keys, reductions };
}

export function zipPlan(inputs: readonly Plan[]): ZipPlan {
  const columns: ColumnRef[] = [];
  const offsets = inputs.map((input) => {
    const offset = columns.length;
    for (const column of input.columns) columns.push({ ...column, key: column.key + offset });
    return offset;
  });
  return { kind: 'zip', columns, inputs, offsets };
}

/** The first column of a plan that has one row. */
export function scalarOf(plan: Plan): ScalarRef {
  const [{ dtype, key }] = plan.columns;
  return { kind: 'scalar', dtype, plan, key };
}

/** The number of rows, where it is known without running anything. */
export function knownRows(plan: Plan): number | undefined {
  if (plan.kind === 'zip') return plan.inputs.map(knownRows).find((rows) => rows !== undefined);
  if (plan.kind === 'table') return plan.table.rows;
  return plan.kind === 'unit' || (plan.kind === 'aggregate' && plan.keys.length === 0) ? 1 : undefined;
}
