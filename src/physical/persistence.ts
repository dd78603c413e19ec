// Decides which persisted tables a query must fill, so that each recipe runs at most once.
import type { AnyNode, Plan } from '../plan/nodes.js';
import { childrenOf, postOrder, rewriter } from '../plan/walk.js';
import { HeldTable } from './held-table.js';

function throughRecipes(node: AnyNode): readonly AnyNode[] {
  return node.kind === 'table' && node.table.recipe ? [node.table.recipe] : childrenOf(node);
}

/** If another query is filling a table that these plans need: when it will have ended. */
export function fillingFor(roots: readonly Plan[]): Promise<void> | undefined {
  for (const node of postOrder<AnyNode>(roots, throughRecipes)) {
    const table = node.kind === 'table' ? HeldTable.behind(node.table) : undefined;
    if (table?.recipe && table.filling) return table.filling;
  }
  return undefined;
}

/** Puts its recipe in the place of each table that is still empty. */
export function expandRecipes(roots: readonly Plan[]): Plan[] {
  return roots.map(
    rewriter((node, _, rewritten) => {
      if (node.kind !== 'table' || !node.table.recipe) return node;
      return {
        kind: 'persist',
        columns: node.columns,
        input: rewritten(node.table.recipe),
        table: node.table,
      };
    }, throughRecipes),
  );
}
