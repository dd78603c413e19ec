// Compiled by types.test.js against the built declarations; never run.
import { Aggregation, type Column, dataframe, scanCsv } from 'shardframe';
import { expectTypeOf } from 'vitest';

const frame = dataframe({
  k: ['a'],
  n: Int32Array.of(1),
  u: Uint8Array.of(1),
  at: [new Date()],
  tags: [['x']],
});
const [k, n, at, tags] = [frame.col('k'), frame.col('n'), frame.col('at'), frame.col('tags')];

expectTypeOf(await k.first().compute()).toEqualTypeOf<string | null>();
expectTypeOf(await k.topK(2).compute()).toEqualTypeOf<(string | null)[] | null>();
expectTypeOf(await at.quantile(0.9).compute()).toEqualTypeOf<Date | null>();
expectTypeOf(n.corr(frame.col('u')).dtype.kind).toEqualTypeOf<'Float64'>();
expectTypeOf(await tags.explode().toArray()).toEqualTypeOf<(string | null)[]>();
expectTypeOf(await k.valueCounts({ name: 'rows' }).toRecords()).toEqualTypeOf<
  { k: string | null; rows: number | null }[]
>();
expectTypeOf(
  await frame.groupBy('k').aggregate(Aggregation.toList('n'), Aggregation.last('at')).toRecords(),
).toEqualTypeOf<{ k: string | null; n: (number | null)[] | null; at: Date | null }[]>();

expectTypeOf(n.sum().over('k').dtype.kind).toEqualTypeOf<'Int64'>();
expectTypeOf(n.shift(1).over('k', at).name).toEqualTypeOf<'n'>();
expectTypeOf(k.rank().dtype.kind).toEqualTypeOf<'Float64'>();
expectTypeOf(k.rank({ method: 'dense' }).dtype.kind).toEqualTypeOf<'Int64'>();
expectTypeOf(at.diff().dtype.kind).toEqualTypeOf<'Duration'>();
expectTypeOf(n.diff().dtype.kind).toEqualTypeOf<'Int32'>();
expectTypeOf(n.rolling(3).mean().over(['k']).dtype.kind).toEqualTypeOf<'Float64'>();
expectTypeOf(k.rolling(3).max().dtype.kind).toEqualTypeOf<'String'>();
expectTypeOf(tags.forwardFill().dtype.kind).toEqualTypeOf<'List'>();
expectTypeOf(n).toExtend<Column>();

// A loosely typed frame needs no casts.
const loose = (await scanCsv('any.csv')).col('v');
loose.rolling(2).std().sub(loose.diff()).add(loose.rank()).div(loose.corr(loose)).over('k');
loose.explode().add(1);

// @ts-expect-error text has no quantile
k.quantile(0.5);
// @ts-expect-error nor a correlation
n.corr(k);
// @ts-expect-error nor a rolling mean
k.rolling(2).mean();
// @ts-expect-error nor a difference
k.diff();
// @ts-expect-error Lists have no order
tags.rank();
// @ts-expect-error only a List explodes
n.explode();
// @ts-expect-error a Scalar is no key
n.sum().over(n.max());
