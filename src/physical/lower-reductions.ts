// Aggregates and cumulative columns, both made of accumulators.
import { call, nullUnless } from '../plan/expressions.js';
import type { AggregatePlan, CumulativePlan } from '../plan/nodes.js';
import { dtypesOf } from '../plan/plans.js';
import { substituter } from '../plan/walk.js';
import { Accumulation } from './accumulation.js';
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
  const shrinks = update.accumulators.every(({ kind }) => kind !== 'values' && kind !== 'list');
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
