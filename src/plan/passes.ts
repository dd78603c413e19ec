import type { AnyNode, Plan } from './nodes.js';
import { childrenOf, postOrder } from './walk.js';

/** Kinds that need all of their input before they give anything. */
const BARRIERS: ReadonlySet<AnyNode['kind']> = new Set(['scalar', 'aggregate', 'limit', 'persist', 'zip']);

/**
 * How many passes must end before a node's values can flow. Work of one pass on one source cannot depend
 * on itself, so it can all be done in a single reading.
 */
export function passesOf(roots: readonly Plan[]): (node: AnyNode) => number {
  const passes = new Map<AnyNode, number>();
  const passOf = (node: AnyNode): number => passes.get(node) ?? 0;
  for (const node of postOrder<AnyNode>(roots, childrenOf)) {
    const latest = childrenOf(node).reduce((pass, child) => Math.max(pass, passOf(child)), 0);
    passes.set(node, latest + Number(BARRIERS.has(node.kind)));
  }
  return passOf;
}
