// Compiled by types.test.js against the built declarations; never run.
import {
  Aggregation,
  type Column,
  compute,
  type DataFrame,
  DType,
  dataframe,
  fromRecords,
  lit,
  type Scalar,
  type Schema,
  scanCsv,
} from 'shardframe';
import { expectTypeOf } from 'vitest';

const sales = dataframe({
  region: ['n', null],
  amount: [1.5, 2],
  paid: [true, false],
  units: Int32Array.of(1, 2),
});
const amount = sales.col('amount');

// Names and dtypes pass through every verb.
expectTypeOf(await sales.toRecords()).toEqualTypeOf<
  { region: string | null; amount: number | null; paid: boolean | null; units: number | null }[]
>();
expectTypeOf(sales.col('units').dtype.kind).toEqualTypeOf<'Int32'>();
expectTypeOf(await sales.select('region').rename({ region: 'area' }).toColumns()).toEqualTypeOf<{
  area: (string | null)[];
}>();
expectTypeOf(sales.drop('paid', 'units').columnNames).toEqualTypeOf<('region' | 'amount')[]>();
expectTypeOf(
  await sales
    .assign((d) => ({ region: d.col('amount').gt(1), tag: 'x' }))
    .select('region', 'tag')
    .toRecords(),
).toEqualTypeOf<{ region: boolean | null; tag: string | null }[]>();
expectTypeOf(sales.assign(amount.div(2).rename('half')).col('half').name).toEqualTypeOf<'half'>();
expectTypeOf(
  await sales
    .assign(amount.mul(2))
    .filter((d) => d.col('paid'))
    .select('paid')
    .toRecords(),
).toEqualTypeOf<{ paid: boolean | null }[]>();
expectTypeOf(
  await fromRecords([{ a: 1 }, { a: 2, b: 'x' }], { schema: { a: DType.Int64 } }).toRecords({ bigint: true }),
).toEqualTypeOf<{ a: bigint | null; b: string | null }[]>();

// Both forms of aggregate.
const groups = sales.groupBy('region');
expectTypeOf(
  await groups.aggregate((g) => ({ any: g.col('paid').max(), n: g.size() })).toRecords(),
).toEqualTypeOf<{ region: string | null; any: boolean | null; n: number | null }[]>();
expectTypeOf(
  await groups
    .aggregate(Aggregation.mean('amount'), Aggregation.size().rename('n'))
    .toRecords({ bigint: true }),
).toEqualTypeOf<{ region: string | null; amount: number | null; n: bigint | null }[]>();

// Scalars.
expectTypeOf(await amount.mean().add(1).compute()).toEqualTypeOf<number | null>();
expectTypeOf(await lit(3).sub(amount).toArray()).toEqualTypeOf<(number | null)[]>();
const results = await compute({ low: sales.col('region').min(), pair: [amount.sum(), sales] });
expectTypeOf(results.low).toEqualTypeOf<string | null>();
expectTypeOf(results.pair).toEqualTypeOf<[number | null, typeof sales]>();

// Mistakes do not compile.
// @ts-expect-error: no such column
sales.col('amont');
// @ts-expect-error: dropped
sales.drop('amount').select('amount');
// @ts-expect-error: no such column
sales.rename({ amont: 'a' });
// @ts-expect-error: the mean of a String
sales.col('region').mean();
// @ts-expect-error: the mean of a String
groups.aggregate(Aggregation.mean('region'));
// @ts-expect-error: no such column
groups.aggregate(Aggregation.sum('amont'));
// @ts-expect-error: not reduced
groups.aggregate((g) => ({ v: g.col('amount') }));
// @ts-expect-error: arithmetic on a String
amount.add(sales.col('region'));
// @ts-expect-error: a number against a String
amount.eq('x');
// @ts-expect-error: a filter by numbers
sales.filter(amount);

// A file with no schema needs no casts.
const loose = await scanCsv('sales.csv');
const price = loose.col('price');
await loose
  .assign({ z: price.sub(price.mean()).div(price.std()) })
  .filter((d) => d.col('z').abs().lt(3).and(d.col('flag')).and(d.col('name').ne('x')))
  .rename({ a: 'b' })
  .groupBy('region')
  .aggregate((g) => ({ total: g.col('price').sum(), orders: g.size() }))
  .writeCsv('out.csv');
loose.filter(loose.col('flag')).groupBy('a', 'b').aggregate(Aggregation.std('c'));
expectTypeOf(await price.sum().compute()).toEqualTypeOf<number | null>();
expectTypeOf(await (await scanCsv('f.csv', { schema: { id: DType.String } })).toRecords()).toEqualTypeOf<
  { id: string | null }[]
>();
(await scanCsv<Schema>('f.csv', { schema: { id: DType.String } })).col('other');

// Typed objects can go where loose ones are asked for.
export const asLoose: [DataFrame, Column, Scalar] = [sales, amount, amount.mean()];
