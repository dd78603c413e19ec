import { isFloat } from '../core/dtype.js';
import type { AnyNode, Expr, Plan } from '../plan/nodes.js';
import { filterPlan } from '../plan/plans.js';
import { columnsIn, countUses, rewriter, substituter } from '../plan/walk.js';

/** The same predicate in terms of a plan's input, if filtering there leaves the same rows. */
function predicateBelow(plan: Plan, predicate: Expr): Expr | undefined {
  if (plan.kind === 'project') return substituter(({ key }) => plan.exprs[key])(predicate);
  if (plan.kind !== 'aggregate' || plan.keys.length === 0) return undefined;
  // One group holds both 0 and -0, which a predicate can tell apart.
  const onKeysAlone = columnsIn([predicate]).every(
    ({ key, dtype }) => key < plan.keys.length && !isFloat(dtype),
  );
  return onKeysAlone ? substituter(({ key }) => plan.keys[key])(predicate) : undefined;
}

/**
 * Moves a filter toward the source, below every plan that only it uses. It never passes another filter,
 * which may be there to keep bad rows from it. Computed columns need no rule: they are evaluated after all filters.
 */
export function pushFilters(roots: readonly Plan[]): Plan[] {
  const uses = countUses(roots);
  const shared = new Set<AnyNode>();

  const push = (top: Plan, topPredicate: Expr): Plan | undefined => {
    const passed: Plan[] = [];
    let [plan, predicate] = [top, topPredicate];
    while ('input' in plan && !shared.has(plan)) {
      const below = predicateBelow(plan, predicate);
      if (!below) break;
      passed.push(plan);
      [plan, predicate] = [plan.input, below];
    }
    if (passed.length === 0) return undefined;
    return passed.reduceRight((input, above) => ({ ...above, input }), filterPlan(plan, predicate));
  };

  return roots.map(
    rewriter((node, original) => {
      const result = (node.kind === 'filter' && push(node.input, node.predicate)) || node;
      if ((uses.get(original) ?? 0) > 1) shared.add(result);
      return result;
    }),
  );
}
