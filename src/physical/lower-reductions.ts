// Aggregates and cumulative columns, both made of accumulators.
import type { DType } from '../core/dtype.js';
import type { AccumulatorSpec } from '../kernels/group-states.js';
import { stateOf } from '../plan/accumulators.js';
import { call, cast, columnRef, nullUnless } from '../plan/expressions.js';
import type { AggregatePlan, CumulativePlan, Expr, Reduce } from '../plan/nodes.js';
import { dtypesOf } from '../plan/plans.js';
import { finishReduction } from '../plan/reductions.js';
import { substituter } from '../plan/walk.js';
import { operatorProgram } from './program-builder.js';
import {
  type DatasetOrigin,
  type Lowerer,
  positional,
  type Sink,
  type Stream,
  streamFrom,
  through,
} from './streams.js';
import type { AggregateSpec } from './task.js';

/** The accumulators of some reductions; those that need the same one share it. */
class Accumulation {
  readonly accumulators: AccumulatorSpec[] = [];
  /** What those that take a value take. */
  readonly values: Expr[] = [];
  readonly state: DType[] = [];
  readonly #known = new Map<Expr | undefined, Map<string, Expr[]>>();

  /** The result, over the state columns, whose keys start at `firstKey`. */
  finish(reduction: Reduce, name: string, firstKey: number): Expr {
    return finishReduction(reduction, (wanted, dtype) => {
      const source = wanted === 'rows' ? undefined : reduction.args[0];
      const value = source && cast(source, dtype ?? source.dtype);
      const kind = wanted === 'rows' ? 'count' : wanted;
      const known = this.#known.get(source) ?? new Map<string, Expr[]>();
      this.#known.set(source, known);
      const identity = `${kind} ${value?.dtype.kind}`;
      const found = known.get(identity);
      if (found) return found;
      const state = stateOf(kind, value?.dtype);
      if (value) this.values.push(value);
      this.accumulators.push({ kind, takesValue: value !== undefined, state });
      const columns = state.map((column) => columnRef(firstKey + this.state.push(column) - 1, name, column));
      known.set(identity, columns);
      return columns;
    });
  }

  /** The operator that gives each group's keys and state. */
  spec(keyCount: number): AggregateSpec {
    const emits = Array.from({ length: keyCount + this.state.length }, (_, position) => position);
    return { kind: 'aggregate', merges: false, keyCount, accumulators: this.accumulators, emits };
  }
}

/** Each task groups its own rows and shuffles the partial states; later tasks merge a range of buckets each, and carry on. */
export function lowerAggregate(plan: AggregatePlan, lowerer: Lowerer): Stream {
  const keyCount = plan.keys.length;
  const accumulation = new Accumulation();
  const results = plan.columns.map((column, at) =>
    at < keyCount ? column : accumulation.finish(plan.reductions[at - keyCount], column.name, keyCount),
  );
  const dtypes = [...dtypesOf(plan.keys), ...accumulation.state];
  const update = accumulation.spec(keyCount);
  const merge = { ...update, merges: true };
  const shuffle = (output: number) =>
    operatorProgram(dtypes, { kind: 'shuffle', output, by: { hashed: update.emits.slice(0, keyCount) } });
  // Merging lists early would only copy them once more.
  const shrinks = update.accumulators.every(({ kind }) => kind !== 'values');
  const sink: Sink = {
    output: shrinks
      ? { kind: 'partials', dtypes, merge: operatorProgram(dtypes, merge, shuffle(0)) }
      : { kind: 'collect' },
    operator: (output) => [update, shuffle(output)],
  };
  const dataset = lowerer.attach(lowerer.streamsOf(plan.input), [...plan.keys, ...accumulation.values], sink);
  const columns = positional(dtypes.map((dtype) => ({ dtype })));
  const partials = streamFrom({ kind: 'dataset', plan, dataset, columns, sharing: 'buckets' });
  return through(partials, { args: columns, spec: (emits) => ({ ...merge, emits }) }, plan, results);
}

/** A parallel prefix: one stage totals each run of partitions, and in the next each run starts from the totals before it. */
export function lowerCumulative(plan: CumulativePlan, lowerer: Lowerer): Stream {
  const accumulation = new Accumulation();
  const sources: number[] = [];
  const overState = plan.reductions.map((reduction, at) => {
    const before = accumulation.values.length;
    const result = accumulation.finish(reduction, plan.columns[at].name, 0);
    const same = plan.reductions.findIndex(({ args }) => args[0] === reduction.args[0]);
    sources.push(same < at ? sources[same] : before);
    return result;
  });
  const { values, state, accumulators } = accumulation;
  const columns = positional(values);
  const dataset = lowerer.collect(plan.input, values);
  const origin = (): DatasetOrigin => ({ kind: 'dataset', plan, dataset, columns, sharing: 'steadyRuns' });
  const totals = lowerer.attach([streamFrom(origin())], columns, {
    output: { kind: 'collect' },
    operator: (output) => [accumulation.spec(0), operatorProgram(state, { kind: 'collect', output })],
  });
  const afterValues = substituter((column) => ({ ...column, key: column.key + values.length }));
  const results = overState.map((result, at) =>
    nullUnless(call('isNotNull', columns[sources[at]]), afterValues(result)),
  );
  const side = { input: totals, isCarry: true };
  return through(
    streamFrom(origin()),
    { args: columns, side, spec: (emits, table) => ({ kind: 'cumulative', accumulators, table, emits }) },
    plan,
    results,
  );
}
