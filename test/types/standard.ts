// Compiled by types.test.js against the built declarations; never run.
import {
  Aggregation,
  allHorizontal,
  anyHorizontal,
  type Column,
  columnFrom1dArray,
  columnFromSequence,
  compute,
  concat,
  type DataFrame,
  DType,
  dataframe,
  dataframeFrom2dArray,
  dataframeFromColumns,
  date,
  lit,
  type Scalar,
  scanCsv,
  sortedIndices,
} from 'shardframe';
import { expectTypeOf } from 'vitest';

declare function kindOf<D extends DType>(thing: { readonly dtype: D }): D['kind'];

const orders = dataframe(
  {
    id: Int32Array.of(1),
    note: ['x'],
    price: ['1.50'],
    day: [new Date()],
    at: [new Date()],
    wait: [5],
    size: ['S'],
    tags: [['a']],
    place: [{ x: 1.5, name: 'n' }],
    paid: [true],
  },
  {
    schema: {
      price: DType.Decimal({ scale: 2 }),
      day: DType.Date,
      wait: DType.Duration(),
      size: DType.Categorical(),
    },
  },
);
const [id, note, price] = [orders.col('id'), orders.col('note'), orders.col('price')];
const [day, at, wait] = [orders.col('day'), orders.col('at'), orders.col('wait')];
const few = orders.select('id', 'note');
const people = dataframe({ id: Int32Array.of(1), note: [true], age: Uint8Array.of(3) });

// Every dtype comes out as its own kind of value.
expectTypeOf(await orders.drop('id', 'note', 'paid').toRecords()).toEqualTypeOf<
  {
    price: string | null;
    day: Date | null;
    at: Date | null;
    wait: number | null;
    size: string | null;
    tags: (string | null)[] | null;
    place: { x: number | null; name: string | null } | null;
  }[]
>();
const nested = DType.List(DType.Struct({ n: DType.Int64, bytes: DType.Binary }));
expectTypeOf(await columnFromSequence([], { dtype: nested }).toArray({ bigint: true })).toEqualTypeOf<
  (({ n: bigint | null; bytes: Uint8Array | null } | null)[] | null)[]
>();
expectTypeOf(await id.toTypedArray()).toEqualTypeOf<Int32Array>();
expectTypeOf(kindOf(columnFrom1dArray(BigUint64Array.of(1n)))).toEqualTypeOf<'UInt64'>();
expectTypeOf(dataframeFromColumns(id, note.rename('text')).columnNames).toEqualTypeOf<('id' | 'text')[]>();
expectTypeOf(
  kindOf(dataframeFrom2dArray([Float32Array.of(1)], { names: ['x'] }).col('x')),
).toEqualTypeOf<'Float32'>();

// Joins.
expectTypeOf(await few.join(people, { on: 'id', how: 'left', suffix: '_2' }).toRecords()).toEqualTypeOf<
  { id: number | null; note: string | null; note_2: boolean | null; age: number | null }[]
>();
expectTypeOf(few.join(people.select('age'), { leftOn: 'id', rightOn: ['age'] }).columnNames).toEqualTypeOf<
  ('id' | 'note' | 'age')[]
>();
expectTypeOf(few.join(people, { how: 'cross', suffix: '2' }).columnNames).toEqualTypeOf<
  ('id' | 'note' | 'id2' | 'note2' | 'age')[]
>();
expectTypeOf(few.join(people, { on: 'id', how: 'anti' })).toEqualTypeOf<typeof few>();
// @ts-expect-error: a key that one side lacks
few.join(people, { on: 'age' });
// @ts-expect-error: a key of the other side
few.join(people, { leftOn: 'age', rightOn: 'id' });
// @ts-expect-error: no such join
few.join(people, { on: 'id', how: 'full' });

// Verbs that pick rows keep the schema.
expectTypeOf(
  concat([few, few])
    .sort(['id', 'note'], { ascending: [true, false] })
    .sort({ nullsPosition: 'first' })
    .take([0])
    .take((d) => sortedIndices([d.col('id')]))
    .sliceRows(null, null, -1)
    .nLargest(3, 'id')
    .dropNulls({ columnNames: ['note'] }),
).toEqualTypeOf<typeof few>();
// @ts-expect-error: no such column
few.sort('idd');
// @ts-expect-error: no such column
few.nSmallest(1, ['idd']);
// @ts-expect-error: text for row numbers
few.take(note);
// @ts-expect-error: other columns
concat([few, people]);

// Casts and fills.
expectTypeOf(await few.cast({ id: DType.String, note: DType.Date }).toRecords()).toEqualTypeOf<
  { id: string | null; note: Date | null }[]
>();
expectTypeOf(kindOf(id.max().cast(DType.Float32))).toEqualTypeOf<'Float32'>();
expectTypeOf(await id.fillNull(id.mean()).toArray()).toEqualTypeOf<(number | null)[]>();
expectTypeOf(kindOf(note.fillNull('?'))).toEqualTypeOf<'String'>();
// @ts-expect-error: no such column
few.cast({ idd: DType.String });
// @ts-expect-error: a dtype with parameters must be called
id.cast(DType.Decimal);
// @ts-expect-error: text for a number
id.fillNull('x');
// @ts-expect-error: text for a number
id.fillNull(note.max());
// @ts-expect-error: text among numbers
id.isIn(['x']);
// @ts-expect-error: text among numbers
id.isIn(note);

// Times.
expectTypeOf(kindOf(at.sub(at.min()))).toEqualTypeOf<'Duration'>();
expectTypeOf(kindOf(day.sub(date(2020, 1, 1)))).toEqualTypeOf<'Duration'>();
expectTypeOf(kindOf(at.sub(new Date()))).toEqualTypeOf<'Duration'>();
expectTypeOf(kindOf(day.add(wait))).toEqualTypeOf<'Date'>();
expectTypeOf(kindOf(wait.add(at))).toEqualTypeOf<'Datetime'>();
expectTypeOf(kindOf(wait.mul(2))).toEqualTypeOf<'Duration'>();
expectTypeOf(kindOf(lit(2).mul(wait))).toEqualTypeOf<'Duration'>();
expectTypeOf(kindOf(wait.div(wait))).toEqualTypeOf<'Float64'>();
expectTypeOf(kindOf(wait.floorDiv(wait))).toEqualTypeOf<'Int64'>();
expectTypeOf(kindOf(day.mean())).toEqualTypeOf<'Datetime'>();
expectTypeOf(kindOf(at.std())).toEqualTypeOf<'Duration'>();
expectTypeOf(kindOf(day.year())).toEqualTypeOf<'Int32'>();
day.ge('2020-01-01').and(at.lt(day)).and(at.gt(new Date()));
// @ts-expect-error: the year of a number
id.year();
// @ts-expect-error: a sum of Datetimes
at.sum();
// @ts-expect-error: the variance of times
wait.var();
// @ts-expect-error: a time against a number
at.gt(id);
// @ts-expect-error: no such unit
at.unixTimestamp({ timeUnit: 'h' });

// Decimals, Categoricals, Lists and Structs.
expectTypeOf(await price.mul(lit(1).sub(price)).sum().compute()).toEqualTypeOf<string | null>();
expectTypeOf(kindOf(price.add('0.10').mul(id))).toEqualTypeOf<'Decimal'>();
expectTypeOf(await price.div(2).toArray()).toEqualTypeOf<(number | null)[]>();
expectTypeOf(await price.pow(2).toArray()).toEqualTypeOf<(number | null)[]>();
expectTypeOf(kindOf(price.mean())).toEqualTypeOf<'Float64'>();
expectTypeOf(await orders.col('tags').shift(1).getValue(0).compute()).toEqualTypeOf<
  (string | null)[] | null
>();
orders.col('size').eq(note).or(price.gt(1)).or(price.lt('2.50'));
// @ts-expect-error: text for a number
id.add('1');
// @ts-expect-error: no typed array holds Decimals
price.toTypedArray();
// @ts-expect-error: arithmetic on a List
orders.col('tags').add(1);
// @ts-expect-error: Structs have no order
orders.col('place').max();
// @ts-expect-error: Lists have no order
orders.groupBy('id').aggregate(Aggregation.min('tags'));

// Operators and reductions of frames.
const numbers = people.select('id', 'age');
expectTypeOf(kindOf(numbers.sum().col('age'))).toEqualTypeOf<'UInt64'>();
expectTypeOf(kindOf(numbers.cumulativeMax().col('age'))).toEqualTypeOf<'UInt8'>();
expectTypeOf(await numbers.mean({ axis: 1 }).toRecords()).toEqualTypeOf<{ mean: number | null }[]>();
expectTypeOf(await numbers.std().gt(0).toRecords()).toEqualTypeOf<
  { id: boolean | null; age: boolean | null }[]
>();
expectTypeOf(await lit(1).sub(numbers).toRecords()).toEqualTypeOf<
  { id: number | null; age: number | null }[]
>();
expectTypeOf(await numbers.shape()).toEqualTypeOf<[rows: number, columns: number]>();
expectTypeOf(await anyHorizontal([...numbers.gt(0).iterColumns()]).toArray()).toEqualTypeOf<
  (boolean | null)[]
>();
numbers.var({ correction: id.mean(), skipNulls: id.min().gt(0) });
// @ts-expect-error: the mean of a String
few.mean();
// @ts-expect-error: not Bools
numbers.any();
// @ts-expect-error: no such axis
numbers.sum({ axis: 2 });
// @ts-expect-error: only std and var have a correction
numbers.sum({ correction: 0 });
// @ts-expect-error: a Column is not iterable
[...id];

// Typed objects can go where loose ones are asked for.
export const asLoose: [DataFrame, DataFrame, Column, Column, Scalar] = [
  orders,
  numbers.sum(),
  price,
  orders.col('place'),
  at.max(),
];

// Loose frames need no casts: TPC-H's queries 1 and 5.
const [region, nation, customer, order, lineitem, supplier] = await Promise.all(
  ['region', 'nation', 'customer', 'orders', 'lineitem', 'supplier'].map((name) => scanCsv(`${name}.csv`)),
);
await lineitem
  .filter((d) => d.col('l_shipdate').le(date(1998, 9, 2)))
  .assign((d) => ({ price: d.col('l_extendedprice').mul(lit(1).sub(d.col('l_discount'))) }))
  .assign((d) => ({ charge: d.col('price').mul(d.col('l_tax').add(1)) }))
  .groupBy('l_returnflag', 'l_linestatus')
  .aggregate(
    Aggregation.sum('charge').rename('sum_charge'),
    Aggregation.mean('l_quantity').rename('avg_qty'),
    Aggregation.size().rename('count_order'),
  )
  .sort(['l_returnflag', 'l_linestatus'])
  .show();
await region
  .join(nation, { leftOn: 'r_regionkey', rightOn: 'n_regionkey' })
  .join(customer, { leftOn: 'n_nationkey', rightOn: 'c_nationkey' })
  .join(order, { leftOn: 'c_custkey', rightOn: 'o_custkey' })
  .join(lineitem, { leftOn: 'o_orderkey', rightOn: 'l_orderkey' })
  .join(supplier, { leftOn: ['l_suppkey', 'n_nationkey'], rightOn: ['s_suppkey', 's_nationkey'] })
  .filter((d) => d.col('r_name').eq('ASIA').and(d.col('o_orderdate').year().eq(1994)))
  .groupBy('n_name')
  .aggregate((g) => ({
    revenue: g
      .col('l_extendedprice')
      .mul(lit(1).sub(g.col('l_discount')))
      .sum(),
  }))
  .sort('revenue', { ascending: false })
  .show();

// Nor do loose times, whose results could be taken for numbers.
const [shipped, received] = [lineitem.col('l_shipdate'), lineitem.col('l_receiptdate')];
received.sub(shipped).gt(wait.max());
shipped.add(lit(1, DType.Duration())).year();
shipped.mean().lt(date(1995, 1, 1));
shipped.gt(shipped.median()).and(shipped.max().gt('1995-01-01'));
at.gt(shipped.mean());
day.sub(shipped).gt(wait);
day.add(lineitem.col('delay')).year();
shipped.fillNull(date(1995, 1, 1)).isIn(received);
lineitem.col('l_tax').sum().gt('0.50');
shipped.add(86_400_000).year();
const tax = lineitem.col('l_tax');
expectTypeOf(await tax.sum().sub(tax.mean()).div(2).compute()).toEqualTypeOf<number | null>();
expectTypeOf(await tax.sub(tax.mean()).abs().max().compute()).toEqualTypeOf<number | null>();
expectTypeOf(await lit(1).sub(tax).toArray()).toEqualTypeOf<(number | null)[]>();
expectTypeOf(
  await lineitem
    .groupBy('k')
    .aggregate((g) => ({ total: g.col('v').sum() }))
    .select('total')
    .toRecords(),
).toEqualTypeOf<{ total: number | null }[]>();
await tax.mul(2).toTypedArray();
lineitem
  .filter(allHorizontal([lineitem.col('flag'), shipped.isNull()]))
  .std()
  .gt(0)
  .col('any')
  .getValue(0);
lineitem.take(lineitem.col('row')).cast({ a: DType.Date }).fillNull(0).mean({ axis: 1 }).col('mean').add(1);
lineitem.join(few, { on: 'id' }).col('other');
few.join(lineitem, { on: 'id' }).col('other');
concat([lineitem, few]);
const names: string[] = ['a'];
lineitem.select(names).drop(names).sort(names).groupBy(names).sum().col('b');
lineitem.assign(...[...lineitem.iterColumns()].map((column) => column.sub(column.mean()).div(column.std())));
expectTypeOf(await compute({ mean: tax.mean() })).toEqualTypeOf<{ mean: number | null }>();
