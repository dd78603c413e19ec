// The parent rules: which columns may be combined, and how their plans are put side by side.

import { invalidArgument, type ShardframeError } from '../core/errors.js';
import { countOf } from '../core/text.js';
import type { AnyNode, ColumnRef, Expr, Plan } from '../plan/nodes.js';
import { hasUnspecifiedOrder, knownRows, unorderedPlansIn, zipPlan } from '../plan/plans.js';
import { describeBriefly } from '../plan/print.js';
import { derivedPlan, isDerived } from '../plan/user-functions.js';
import { columnsIn, inputsOf, postOrder, rewriter, substituter } from '../plan/walk.js';

/** Stands for one sequence of rows. Verbs that keep the rows keep it; all others make a new one. */
export type Lineage = symbol;

/** The lineage of columns that have no frame. They combine with any rows of the same number. */
export const FREE_STANDING: Lineage = Symbol('free-standing');

/** A column as a frame handed it out, or two such that an expression has combined. */
export type Origins = { readonly parent: unknown } & (
  | { readonly plan: Plan; readonly expr: Expr }
  | { readonly both: readonly Origins[] }
);

export interface Rows {
  readonly plan: Plan;
  readonly lineage: Lineage;
  /** Of a Column: what it was made from. That is settled, so `over` applies only to what has been done since. */
  readonly origins?: Origins;
  /**
   * Set where rows of unspecified order have been persisted. Another run may order them differently, so
   * they line up only with what comes from the same `first` table. Beside anything else, the recipes run again.
   */
  readonly persisted?: {
    readonly first: Plan;
    readonly recipes: ReadonlyMap<AnyNode, Plan>;
    /** A free-standing column has been lined up with them, which would not follow them into another order. */
    readonly isPinned?: boolean;
  };
}

/** What is made from free-standing rows stays free-standing, and from persisted ones has the order of their table. */
export function newRows(plan: Plan, from?: Rows): Rows {
  return {
    plan,
    lineage: from?.lineage === FREE_STANDING ? FREE_STANDING : Symbol('rows'),
    persisted: from?.persisted,
  };
}

/** The same rows, read from the table that a recipe over them fills. */
export function persistedRows({ lineage, persisted }: Rows, table: Plan, recipe: Plan): Rows {
  if (!persisted && unorderedPlansIn(recipe).length === 0) return { plan: table, lineage };
  return {
    plan: table,
    lineage,
    persisted: {
      ...persisted,
      first: persisted?.first ?? table,
      recipes: new Map(persisted?.recipes).set(table, recipe),
    },
  };
}

function unspecifiedOrder(): ShardframeError {
  return invalidArgument(
    'A free-standing column, such as a computed one, cannot be lined up with rows whose order is unspecified, as it is after groupBy or join: ' +
      'each run may give them in another order. Call sort() or persist() on the frame first, and take all columns from the frame that this gives.',
  );
}

function zipsUnordered(plan: Plan): boolean {
  return postOrder([plan], inputsOf).some((node) => node.kind === 'zip' && hasUnspecifiedOrder(node));
}

function withoutTables(rows: Rows): Rows {
  const recipes = rows.persisted?.recipes;
  if (!recipes) return rows;
  const rewrite = rewriter(
    (node, original, rewritten) => (recipes.has(original) ? rewritten(recipes.get(original) ?? node) : node),
    (node) => [recipes.get(node) ?? inputsOf(node)].flat(),
  );
  const plan = rewrite(rows.plan);
  if (rows.persisted?.isPinned && zipsUnordered(plan)) throw unspecifiedOrder();
  return { plan, lineage: rows.lineage };
}

/** The plans of some rows and of row numbers that may have been counted in another run of them, so that both have one order. */
export function inOneOrder(rows: Rows, numbers: Rows): [rows: Plan, numbers: Plan] {
  if (rows.persisted?.first === numbers.persisted?.first) return [rows.plan, numbers.plan];
  const [left, right] = [withoutTables(rows).plan, withoutTables(numbers).plan];
  const unordered = new Set(unorderedPlansIn(left));
  return unorderedPlansIn(right).some((plan) => unordered.has(plan))
    ? [left, right]
    : [rows.plan, numbers.plan];
}

/** An expression with the rows that it is meant for; one that has no column needs none. */
export interface Term {
  readonly expr: Expr;
  readonly rows: Rows | undefined;
}

/** The plans that lie side by side in one, each with the key at which its columns begin. */
export function partsOf(plan: Plan): readonly (readonly [part: Plan, offset: number])[] {
  return plan.kind === 'zip'
    ? plan.inputs.map((part, position) => [part, plan.offsets[position]])
    : [[plan, 0]];
}

export function partHolding(plan: Plan, key: number): readonly [part: Plan, offset: number] {
  return partsOf(plan).findLast(([, first]) => first <= key) ?? [plan, 0];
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
  const exprs = terms.map(({ expr, rows: given }) => {
    if (!given) return expr;
    const lineage = commonLineage(rows, given);
    if (given.plan === rows.plan) return expr;
    const hasOneFree = (given.lineage === FREE_STANDING) !== (rows.lineage === FREE_STANDING);
    if (hasOneFree && hasUnspecifiedOrder((given.lineage === FREE_STANDING ? rows : given).plan))
      throw unspecifiedOrder();
    const mayDiffer =
      given.lineage === rows.lineage &&
      lineage !== FREE_STANDING &&
      given.persisted?.first !== rows.persisted?.first;
    const own = mayDiffer ? withoutTables(given) : given;
    if (mayDiffer) rows = withoutTables(rows);
    const either = rows.persisted ?? own.persisted;
    const persisted = either && {
      first: either.first,
      isPinned: hasOneFree || either.isPinned || own.persisted?.isPinned,
      recipes: new Map([...either.recipes, ...(own.persisted?.recipes ?? [])]),
    };
    const parts = partsOf(rows.plan).map(([part]) => part);
    const added = partsOf(own.plan)
      .map(([part]) => part)
      .filter((part) => !parts.includes(part));
    rows = { lineage, persisted, plan: added.length > 0 ? zipPlan([...parts, ...added]) : rows.plan };
    const offsets = new Map(partsOf(rows.plan));
    return substituter((column) => {
      const [part, offset] = partHolding(own.plan, column.key);
      return { ...column, key: column.key - offset + (offsets.get(part) ?? 0) };
    })(expr);
  });
  if (!base.origins) return { rows, exprs };
  const both = [...new Set([base, ...terms.map((term) => term.rows)].flatMap((each) => each?.origins ?? []))];
  const origins =
    both.length > 1 ? { parent: both.find(({ parent }) => parent)?.parent ?? null, both } : base.origins;
  return { rows: origins === rows.origins ? rows : { ...rows, origins }, exprs };
}

/**
 * A choice that has a user's function in a branch becomes a derived column itself. If it is held for several
 * readers, it is then the choice that is held, rather than the function's result for every row.
 */
export function keepingChoice(term: Term): Term {
  const { expr, rows } = term;
  if (!rows || expr.kind !== 'call' || expr.name !== 'ifElse') return term;
  const parts = partsOf(rows.plan);
  if (!parts.some(([part]) => isDerived(part))) return term;
  const partOf = ({ key }: ColumnRef) => parts.findLast(([, first]) => first <= key) ?? parts[0];
  const seen = new Set<AnyNode>();
  const always = new Set(columnsIn([expr.args[0]], seen).map(partOf));
  const inBranches = columnsIn(expr.args.slice(1), seen).map(partOf);
  if (!inBranches.some((part) => !always.has(part) && isDerived(part[0]))) return term;
  const used = [...new Set([...always, ...inBranches])];
  const input = zipPlan(used.map(([part]) => part));
  const moved = substituter((column) => {
    const part = partOf(column);
    return { ...column, key: column.key - part[1] + input.offsets[used.indexOf(part)] };
  })(expr);
  const plan = derivedPlan(input, describeBriefly(expr), moved, 'choice');
  return { rows: { ...rows, plan }, expr: plan.columns[0] };
}
