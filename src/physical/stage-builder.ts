// Gathers all work on one source into as few stages as its dependencies allow.
import type { DType } from '../core/dtype.js';
import { internalError } from '../core/errors.js';
import type { Configuration } from '../core/settings.js';
import { laneOf, widthOf } from '../core/storage.js';
import type { AnyNode, ColumnRef, Expr, Plan, ScalarRef, ScanPlan } from '../plan/nodes.js';
import { dtypesOf } from '../plan/plans.js';
import { operandsOf, postOrder } from '../plan/walk.js';
import { type FilterChain, operatorProgram, ProgramBuilder } from './program-builder.js';
import {
  type Dataset,
  dependenciesOf,
  type PhysicalNode,
  type Stage,
  type StageOutput,
  type StageSource,
} from './stages.js';
import type { AggregateSpec, OperatorSpec, Program } from './task.js';

/** Where a stream of rows begins. */
export type Origin =
  | { readonly kind: 'scan'; readonly plan: ScanPlan }
  /** `positions` gives the dataset's column for each key. */
  | {
      readonly kind: 'dataset';
      readonly plan: Plan;
      readonly dataset: Dataset;
      readonly positions: ReadonlyMap<number, number>;
    }
  /** Merged partial aggregates. A key is a position among the group keys and state columns. */
  | {
      readonly kind: 'groups';
      readonly plan: Plan;
      readonly dataset: Dataset;
      readonly dtypes: readonly DType[];
      readonly spec: AggregateSpec;
    };

/** An operator that ends a pipeline, given the number of its output. */
export interface Sink {
  readonly output: StageOutput;
  readonly operator: (output: number) => readonly [spec: OperatorSpec, next?: Program];
}

export function collectSink(limit?: number, plain?: boolean): Sink {
  return {
    output: { kind: 'collect', limit },
    operator: (output) => [{ kind: 'collect', output, limit, plain }],
  };
}

export function positionIn(positions: ReadonlyMap<number, number>, key: number): number {
  const position = positions.get(key);
  if (position === undefined) throw internalError(`Column ${key} is used, but was pruned`);
  return position;
}

export function positionsOf(columns: readonly ColumnRef[]): Map<number, number> {
  return new Map(columns.map(({ key }, position) => [key, position]));
}

function columnsWith(keys: readonly number[], { columns }: Plan): ColumnRef[] {
  const positions = positionsOf(columns);
  return keys.map((key) => columns[positionIn(positions, key)]);
}

function estimateBytes({ scan, width }: ScanPlan, columns: readonly ColumnRef[]): number {
  const textBytes = scan.files.reduce((bytes, { size }) => bytes + size, 0) / width;
  return columns.reduce(
    (bytes, { dtype }) =>
      bytes + scan.estimatedRows * widthOf(dtype) + (laneOf(dtype) === 'Text' ? textBytes : 0),
    0,
  );
}

interface Draft {
  readonly stage: Stage;
  readonly builder: ProgramBuilder;
}

function isOnlyHeads({ stage }: Draft): boolean {
  return stage.outputs.every((output) => output.kind === 'collect' && output.limit !== undefined);
}

export class StageBuilder {
  /** Each stage of an origin depends on the one before it. */
  readonly #drafts = new Map<Origin, Draft[]>();
  readonly #scalarOf: (scalar: ScalarRef) => Stage['scalars'][number];

  constructor(scalarOf: (scalar: ScalarRef) => Stage['scalars'][number]) {
    this.#scalarOf = scalarOf;
  }

  /** Feeds a sink from the first stage of the origin that its scalars do not depend on. */
  attach(origin: Origin, filters: FilterChain | undefined, exprs: readonly Expr[], sink: Sink): Dataset {
    const drafts = this.#drafts.get(origin) ?? [];
    this.#drafts.set(origin, drafts);
    const used = [...exprs];
    for (let link = filters; link; link = link.before) used.push(link.predicate);
    const scalars = postOrder<AnyNode>(used, operandsOf).filter((node) => node.kind === 'scalar');
    const upstream = new Set<PhysicalNode>();
    postOrder(
      scalars.map((scalar) => this.#scalarOf(scalar).input),
      dependenciesOf,
      upstream,
    );
    const draft =
      drafts.find(({ stage }) => !upstream.has(stage)) ?? drafts[drafts.push(this.#begin(origin)) - 1];
    return this.#feed(draft, filters, exprs, sink);
  }

  /** Settles what each stage reads, now that all of its sinks are known. */
  finish(config: Configuration): void {
    for (const [origin, drafts] of this.#drafts) {
      const cached = origin.kind === 'scan' ? this.#cache(origin.plan, drafts, config) : undefined;
      drafts.forEach(({ stage, builder }, pass) => {
        const from = pass > 0 && cached ? cached : origin;
        stage.source = sourceOf(from, builder.inputKeys);
        if (from.kind === 'groups')
          stage.program = operatorProgram(
            from.dtypes,
            { ...from.spec, emits: builder.inputKeys },
            builder.steps,
          );
      });
    }
  }

  #begin(origin: Origin): Draft {
    const scalars: Stage['scalars'] = [];
    const builder = new ProgramBuilder((scalar) => scalars.push(this.#scalarOf(scalar)) - 1);
    const stage: Stage = {
      kind: 'stage',
      origin: origin.plan,
      source: sourceOf(origin, []),
      program: builder.steps,
      scalars,
      outputs: [],
    };
    return { stage, builder };
  }

  #feed(
    { stage, builder }: Draft,
    filters: FilterChain | undefined,
    exprs: readonly Expr[],
    sink: Sink,
  ): Dataset {
    const output = stage.outputs.push(sink.output) - 1;
    builder.addOperator(filters, exprs, ...sink.operator(output));
    return { kind: 'output', stage, output };
  }

  /** Has the first reading of a file keep the columns that later ones need, if they are small enough. */
  #cache(
    plan: ScanPlan,
    [first, ...later]: readonly Draft[],
    { memoryLimit, cacheShare }: Configuration,
  ): Origin | undefined {
    if (isOnlyHeads(first) || later.every(isOnlyHeads)) return undefined;
    const columns = columnsWith([...new Set(later.flatMap(({ builder }) => builder.inputKeys))], plan);
    if (estimateBytes(plan, columns) > memoryLimit * cacheShare) return undefined;
    return {
      kind: 'dataset',
      plan,
      dataset: this.#feed(first, undefined, columns, collectSink()),
      positions: positionsOf(columns),
    };
  }
}

function sourceOf(origin: Origin, keys: readonly number[]): StageSource {
  if (origin.kind === 'groups') return { kind: 'buckets', input: origin.dataset, dtypes: origin.dtypes };
  const columns = columnsWith(keys, origin.plan);
  if (origin.kind === 'dataset') {
    const positions = keys.map((key) => positionIn(origin.positions, key));
    return {
      kind: 'rows',
      input: { kind: 'pick', input: origin.dataset, positions },
      dtypes: dtypesOf(columns),
    };
  }
  const { scan } = origin.plan;
  const declared = new Set(scan.declared);
  return {
    kind: 'csv',
    scan,
    columns: columns.map(({ name, dtype }) => ({ name, dtype, declared: declared.has(name) })),
  };
}
