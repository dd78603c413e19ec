import { type AnyNode, isPlan, type Plan } from '../plan/nodes.js';
import { childrenOf, rewriter } from '../plan/walk.js';

/** Makes equal expressions and equal plans one object, which everything downstream computes once. */
export function shareDuplicates(roots: readonly Plan[]): Plan[] {
  const ids = new Map<object, number>();
  const idOf = (thing: object): number => ids.get(thing) ?? ids.set(thing, ids.size).size - 1;

  /** What tells a node from another of its kind with the same children. */
  const traitsOf = (node: AnyNode): unknown => {
    switch (node.kind) {
      case 'column':
        return [node.key, node.name];
      case 'literal':
        return [typeof node.value, Object.is(node.value, -0) ? '-0' : String(node.value)];
      case 'call':
        return [node.name, node.options];
      case 'scalar':
        return node.key;
      case 'reduce':
        return node.name;
      case 'scan':
        return [node.scan, node.columns];
      case 'table':
      case 'persist':
        return idOf(node.table);
      case 'limit':
        return node.count;
      case 'project':
        return node.columns.map(({ name }) => name);
      case 'aggregate':
        return node.keys.length;
      case 'unit':
      case 'filter':
      case 'zip':
        return undefined;
    }
  };

  const firsts = new Map<string, AnyNode>();
  return roots.map(
    rewriter((node) => {
      const signature = JSON.stringify([
        node.kind,
        isPlan(node) || node.dtype,
        traitsOf(node),
        childrenOf(node).map(idOf),
      ]);
      const first = firsts.get(signature) ?? node;
      firsts.set(signature, first);
      return first;
    }),
  );
}
