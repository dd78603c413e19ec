// An aggregate becomes two halves: each task groups its own rows and shuffles the partial states; later
// tasks merge a range of buckets each, finish the reductions, and carry on with whatever follows.
import type { DType } from '../core/dtype.js';
import { type AccumulatorKind, type AccumulatorSpec, stateOf } from '../plan/accumulators.js';
import { cast, columnRef } from '../plan/expressions.js';
import type { AggregatePlan, Expr } from '../plan/nodes.js';
import { dtypesOf } from '../plan/plans.js';
import { type Accumulate, finishReduction } from '../plan/reductions.js';
import { operatorProgram } from './program-builder.js';
import type { Sink } from './stage-builder.js';
import type { AggregateSpec } from './task.js';

export interface LoweredAggregate {
  /** What the partial half takes, in terms of the plan's input. */
  readonly args: readonly Expr[];
  readonly sink: Sink;
  /** The keys, then the state columns. */
  readonly dtypes: readonly DType[];
  readonly merge: AggregateSpec;
  /** Each column of the plan in terms of those, by its key. */
  readonly results: ReadonlyMap<number, Expr>;
}

export function lowerAggregate(plan: AggregatePlan): LoweredAggregate {
  const keyCount = plan.keys.length;
  const args = [...plan.keys];
  const dtypes = dtypesOf(plan.keys);
  const accumulators: AccumulatorSpec[] = [];
  const states = new Map<Expr | undefined, Partial<Record<AccumulatorKind, Expr[]>>>();

  const accumulateFor =
    (name: string): Accumulate =>
    (kind, value, dtype) => {
      const known = states.get(value) ?? {};
      states.set(value, known);
      if (known[kind]) return known[kind];
      const arg = value && cast(value, dtype ?? value.dtype);
      const spec = { kind, input: arg?.dtype };
      if (arg) args.push(arg);
      accumulators.push(spec);
      known[kind] = stateOf(spec).map((state) => columnRef(dtypes.push(state) - 1, name, state));
      return known[kind];
    };

  const results = new Map<number, Expr>();
  plan.columns.forEach((column, position) => {
    const isKey = position < keyCount;
    results.set(
      column.key,
      isKey ? column : finishReduction(plan.reductions[position - keyCount], accumulateFor(column.name)),
    );
  });

  const update: AggregateSpec = {
    kind: 'aggregate',
    merges: false,
    keyCount,
    accumulators,
    emits: dtypes.map((_, position) => position),
  };
  const merge = { ...update, merges: true };
  const shuffle = (output: number) => operatorProgram(dtypes, { kind: 'shuffle', output, keyCount });
  const sink: Sink = {
    output: { kind: 'partials', dtypes, merge: operatorProgram(dtypes, merge, shuffle(0)) },
    operator: (output) => [update, shuffle(output)],
  };
  return { args, sink, dtypes, merge, results };
}
