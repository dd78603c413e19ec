// Decides which persisted tables a query must fill, so that each recipe runs at most once.
import type { AnyNode, Plan } from '../plan/nodes.js';
import { childrenOf, postOrder, rewriter, throughRecipes } from '../plan/walk.js';
import { HeldTable } from './held-table.js';
import type { Job } from './job.js';
import type { Table } from './stages.js';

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

/** The tables that one query reads and fills. */
export class QueryTables {
  readonly #job: Job;
  readonly #held = new Map<HeldTable, Table>();
  readonly #claims = new Map<HeldTable, () => void>();

  /** From now on, what the plans read is safe from `dispose`, and other queries wait for what they fill. */
  constructor(roots: readonly Plan[], job: Job) {
    this.#job = job;
    const nodes = postOrder<AnyNode>(roots, childrenOf);
    for (const node of nodes) if (node.kind === 'table') this.partitionsOf(HeldTable.behind(node.table));
    for (const node of nodes) if (node.kind === 'persist') this.#claim(HeldTable.behind(node.table));
  }

  partitionsOf(table: HeldTable): Table {
    const known = this.#held.get(table);
    if (known) return known;
    const { partitions } = table;
    this.#job.hold(partitions);
    this.#held.set(table, partitions);
    return partitions;
  }

  fill(table: HeldTable, partitions: Table): Table {
    if (table.recipe) table.fill(partitions);
    this.#claims.get(table)?.();
    return partitions;
  }

  /** Leaves what was not filled to other queries. */
  end(): void {
    for (const giveUp of this.#claims.values()) giveUp();
  }

  #claim(table: HeldTable): void {
    if (this.#claims.has(table)) return;
    table.filling = new Promise((resolve) => {
      this.#claims.set(table, () => {
        this.#claims.delete(table);
        table.filling = undefined;
        resolve();
      });
    });
  }
}
