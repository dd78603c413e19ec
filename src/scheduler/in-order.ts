import type { GraphNode } from './graph.js';

/**
 * Starts a node for each item, at most `ahead(position)` beyond the one being read, and yields them in order.
 * So results that wait for their turn take bounded memory. Each is released when the next is asked for;
 * leaving the loop cancels those that were started ahead.
 */
export function* inOrder<Item, Value>(
  items: readonly Item[],
  ahead: (position: number) => number,
  start: (item: Item) => GraphNode<Value>,
): Generator<readonly [node: GraphNode<Value>, item: Item, remaining: number]> {
  const started: GraphNode<Value>[] = [];
  try {
    for (let position = 0; position < items.length; position++) {
      const end = Math.min(position + 1 + ahead(position), items.length);
      while (position + started.length < end) started.push(start(items[position + started.length]));
      yield [started[0], items[position], items.length - position - 1];
      started.shift()?.release();
    }
  } finally {
    for (const node of started) node.release();
  }
}
