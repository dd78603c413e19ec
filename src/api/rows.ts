// The parent rules: which columns may be combined, and how their plans are put side by side.
import { invalidArgument } from '../core/errors.js';
import { countOf } from '../core/text.js';
import type { Expr, Plan } from '../plan/nodes.js';
import { knownRows, zipPlan } from '../plan/plans.js';
import { substituter } from '../plan/walk.js';

/** Stands for one sequence of rows. Verbs that keep the rows keep it; all others make a new one. */
export type Lineage = symbol;

/** The lineage of columns that have no frame. They combine with any rows of the same number. */
export const FREE_STANDING: Lineage = Symbol('free-standing');

export interface Rows {
  readonly plan: Plan;
  readonly lineage: Lineage;
}

export function newRows(plan: Plan): Rows {
  return { plan, lineage: Symbol('rows') };
}

/** An expression with the rows that it is meant for; one that has no column needs none. */
export interface Term {
  readonly expr: Expr;
  readonly rows: Rows | undefined;
}

function partsOf(plan: Plan): readonly (readonly [part: Plan, offset: number])[] {
  return plan.kind === 'zip'
    ? plan.inputs.map((part, position) => [part, plan.offsets[position]])
    : [[plan, 0]];
}

function commonLineage(left: Rows, right: Rows): Lineage {
  const [leftRows, rightRows] = [knownRows(left.plan), knownRows(right.plan)];
  if (left.lineage !== right.lineage && left.lineage !== FREE_STANDING && right.lineage !== FREE_STANDING) {
    throw invalidArgument(
      'These columns do not have the same rows: they come from different frames, or one frame was filtered or grouped since. ' +
        'Take both from one frame, as in df.filter(…).assign((d) => ({ c: d.col("a").add(d.col("b")) })).',
    );
  }
  if (leftRows !== undefined && rightRows !== undefined && leftRows !== rightRows) {
    throw invalidArgument(
      `Columns of different lengths cannot be combined: one has ${countOf(leftRows, 'row')} and the other ${rightRows}.`,
    );
  }
  return left.lineage === FREE_STANDING ? right.lineage : left.lineage;
}

/** Rows on which all terms can be evaluated, and the terms' expressions there. Expressions over `base` stay valid. */
export function align(base: Rows, terms: readonly Term[]): { rows: Rows; exprs: Expr[] } {
  let rows = base;
  const exprs = terms.map(({ expr, rows: own }) => {
    if (!own) return expr;
    const lineage = commonLineage(rows, own);
    if (own.plan === rows.plan) return expr;
    const parts = partsOf(rows.plan).map(([part]) => part);
    const added = partsOf(own.plan)
      .map(([part]) => part)
      .filter((part) => !parts.includes(part));
    rows = { lineage, plan: added.length > 0 ? zipPlan([...parts, ...added]) : rows.plan };
    const offsets = new Map(partsOf(rows.plan));
    return substituter((column) => {
      const [part, offset] = partsOf(own.plan).findLast(([, first]) => first <= column.key) ?? [own.plan, 0];
      return { ...column, key: column.key - offset + (offsets.get(part) ?? 0) };
    })(expr);
  });
  return { rows, exprs };
}
