// From logical plans to stages. Filters and projections only extend a stream; a stage ends where some
// plan needs all of its input.
import { internalError } from '../core/errors.js';
import type { Configuration } from '../core/settings.js';
import { type AnyNode, type Expr, isPlan, type Plan, type ScalarRef } from '../plan/nodes.js';
import { childrenOf, postOrder, substituter } from '../plan/walk.js';
import { HeldTable } from './held-table.js';
import { lowerAggregate } from './lower-aggregate.js';
import type { FilterChain } from './program-builder.js';
import {
  collectSink,
  type Origin,
  positionIn,
  positionsOf,
  type Sink,
  StageBuilder,
} from './stage-builder.js';
import type { Dataset, TextSink } from './stages.js';

/** A plan's rows: those of an origin that pass some filters. */
interface Stream {
  readonly origin: Origin;
  readonly filters: FilterChain | undefined;
  /** Puts an expression over the plan's columns in terms of the origin's. */
  readonly translate: (expr: Expr) => Expr;
}

/** What a caller wants of a plan: partitions, partitions without dictionaries, or text. */
export type Delivery = { readonly kind: 'partitions' | 'plainPartitions' } | TextSink;

function translator(columns: ReadonlyMap<number, Expr>): Stream['translate'] {
  return substituter(({ key }) => {
    const expr = columns.get(key);
    if (!expr) throw internalError(`Column ${key} is used, but was pruned`);
    return expr;
  });
}

function streamFrom(origin: Origin): Stream {
  return { origin, filters: undefined, translate: (expr) => expr };
}

class Lowering {
  readonly stages = new StageBuilder((scalar) => this.#scalar(scalar));
  readonly #streams = new Map<Plan, Stream>();
  readonly #datasets = new Map<Plan, { dataset: Dataset; positions: ReadonlyMap<number, number> }>();

  /** Must be called on each node after its children, which keeps the call stack flat. */
  visit(node: AnyNode): void {
    if (isPlan(node)) this.#streams.set(node, this.#stream(node));
    else if (node.kind === 'scalar') this.#materialize(node.plan);
  }

  deliver(plan: Plan, delivery: Delivery): Dataset {
    if (delivery.kind === 'partitions') return this.#materialize(plan).dataset;
    if (delivery.kind !== 'csv') return this.#attach(plan, plan.columns, collectSink(undefined, true));
    const { format } = delivery;
    return this.#attach(plan, plan.columns, {
      output: delivery,
      operator: (output) => [{ kind: 'encodeCsv', output, format }],
    });
  }

  #streamOf(plan: Plan): Stream {
    const stream = this.#streams.get(plan);
    if (!stream) throw internalError('A plan was lowered before its input');
    return stream;
  }

  #attach(plan: Plan, exprs: readonly Expr[], sink: Sink): Dataset {
    const { origin, filters, translate } = this.#streamOf(plan);
    return this.stages.attach(origin, filters, exprs.map(translate), sink);
  }

  /** Columns that are already in partitions are passed on by reference. */
  #collect(plan: Plan, exprs: readonly Expr[], limit?: number): Dataset {
    const { origin, filters, translate } = this.#streamOf(plan);
    const columns = exprs.map(translate).filter((expr) => expr.kind === 'column');
    if (origin.kind !== 'dataset' || filters || columns.length < exprs.length)
      return this.#attach(plan, exprs, collectSink(limit));
    const picked: Dataset = {
      kind: 'pick',
      input: origin.dataset,
      positions: columns.map(({ key }) => positionIn(origin.positions, key)),
    };
    return limit === undefined ? picked : { kind: 'head', input: picked, count: limit };
  }

  #materialize(plan: Plan) {
    const result = this.#datasets.get(plan) ?? {
      dataset: this.#collect(plan, plan.columns),
      positions: positionsOf(plan.columns),
    };
    this.#datasets.set(plan, result);
    return result;
  }

  #scalar({ plan, key }: ScalarRef) {
    const { dataset, positions } = this.#materialize(plan);
    return { input: dataset, position: positionIn(positions, key) };
  }

  #stream(plan: Plan): Stream {
    const fromDataset = (dataset: Dataset, positions = positionsOf(plan.columns)) =>
      streamFrom({ kind: 'dataset', plan, dataset, positions });
    const keysAsPositions = () => new Map(plan.columns.map(({ key }) => [key, key]));
    switch (plan.kind) {
      case 'unit':
        return fromDataset({ kind: 'unit' });
      case 'scan':
        return streamFrom({ kind: 'scan', plan });
      case 'table':
        return fromDataset({ kind: 'table', table: HeldTable.behind(plan.table) }, keysAsPositions());
      case 'persist':
        return fromDataset(
          {
            kind: 'persist',
            input: this.#materialize(plan.input).dataset,
            table: HeldTable.behind(plan.table),
          },
          keysAsPositions(),
        );
      case 'filter': {
        const input = this.#streamOf(plan.input);
        return { ...input, filters: { predicate: input.translate(plan.predicate), before: input.filters } };
      }
      case 'project': {
        const input = this.#streamOf(plan.input);
        return {
          ...input,
          translate: translator(
            new Map(plan.columns.map(({ key }, position) => [key, input.translate(plan.exprs[position])])),
          ),
        };
      }
      case 'limit':
        return fromDataset(this.#collect(plan.input, plan.columns, plan.count));
      case 'zip': {
        const kept = positionsOf(plan.columns);
        const inputs = plan.inputs.map((input, side) =>
          this.#collect(
            input,
            input.columns.filter(({ key }) => kept.has(key + plan.offsets[side])),
          ),
        );
        return fromDataset({ kind: 'zip', inputs });
      }
      case 'aggregate': {
        const { args, sink, dtypes, merge, results } = lowerAggregate(plan);
        const dataset = this.#attach(plan.input, args, sink);
        return {
          ...streamFrom({ kind: 'groups', plan, dataset, dtypes, spec: merge }),
          translate: translator(results),
        };
      }
    }
  }
}

/** The dataset that each plan's delivery gives; that of text is empty. */
export function lower(
  roots: readonly Plan[],
  deliveries: readonly Delivery[],
  config: Configuration,
): Dataset[] {
  const lowering = new Lowering();
  for (const node of postOrder<AnyNode>(roots, childrenOf)) lowering.visit(node);
  const datasets = roots.map((plan, position) => lowering.deliver(plan, deliveries[position]));
  lowering.stages.finish(config);
  return datasets;
}
