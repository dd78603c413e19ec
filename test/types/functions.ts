// Compiled by types.test.js against the built declarations; never run.
import { type Column, coalesce, type DataFrame, DType, dataframe, lit, type Scalar, when } from 'shardframe';
import { expectTypeOf } from 'vitest';

const frame = dataframe(
  {
    text: ['a'],
    number: [1],
    price: ['1.5'],
    at: [new Date()],
    span: [1],
    tags: [['t']],
    person: [{ age: 1 }],
    kind: ['k'],
  },
  {
    schema: {
      number: DType.Int32,
      price: DType.Decimal({ scale: 2 }),
      span: DType.Duration(),
      kind: DType.Categorical(),
    },
  },
);
const [text, number, at] = [frame.col('text'), frame.col('number'), frame.col('at')];
declare const loose: DataFrame;

// A Scalar is filled and tested like a Column, and becomes one beside one.
expectTypeOf(await text.first().fillNull('none').compute()).toEqualTypeOf<string | null>();
expectTypeOf(await number.mean().fillNan(0).isIn([1]).compute()).toEqualTypeOf<boolean | null>();
expectTypeOf(await text.first().fillNull(text).toArray()).toEqualTypeOf<(string | null)[]>();
// @ts-expect-error text is not filled with a number
text.first().fillNull(0);

// Choices have the dtype of their values, and are a Column if any part is one.
expectTypeOf(await when(number.gt(1)).then('a').when(true).then(null).otherwise('b').toArray()).toEqualTypeOf<
  (string | null)[]
>();
expectTypeOf(await when(number.gt(1)).then(number).otherwise(0.5).toArray()).toEqualTypeOf<
  (number | null)[]
>();
expectTypeOf(await when(number.sum().gt(1)).then(text.max()).otherwise(null).compute()).toEqualTypeOf<
  string | null
>();
expectTypeOf(await coalesce(at, '2024-01-01').toArray()).toEqualTypeOf<(Date | null)[]>();
expectTypeOf(await coalesce([text, text]).toArray()).toEqualTypeOf<(string | null)[]>();
when(loose.col('a')).then(loose.col('b')).otherwise(0).sum();
// @ts-expect-error a condition is a Bool
when(number);
// @ts-expect-error it is not finished
frame.assign({ half: when(true).then(1) });

// Numbers.
expectTypeOf(number.round(-1).dtype.kind).toEqualTypeOf<'Int32'>();
expectTypeOf(frame.col('price').floor().dtype.kind).toEqualTypeOf<'Decimal'>();
expectTypeOf(number.sqrt().dtype.kind).toEqualTypeOf<'Float64'>();
expectTypeOf(await loose.col('a').mean().round(2).compute()).toEqualTypeOf<number | null>();
expectTypeOf(await loose.col('a').log().toArray()).toEqualTypeOf<(number | null)[]>();
expectTypeOf(lit(1).between(number, 5)).toExtend<Column>();
expectTypeOf(number.max().clip(0, 5)).toExtend<Scalar>();
frame.filter(at.between('2024-01-01', new Date()));
number.clip(null, number.mean());
// @ts-expect-error text has no root
text.sqrt();
// @ts-expect-error a bound must be comparable
number.between(text, 1);

// Text.
expectTypeOf(text.str.trim().str.length().name).toEqualTypeOf<'text'>();
expectTypeOf(await frame.col('kind').str.split(/,/).toArray()).toEqualTypeOf<((string | null)[] | null)[]>();
expectTypeOf(text.min().str.concat('-', text)).toExtend<Column>();
expectTypeOf(text.min().str.replace(/a/, 'b').str.slice(1)).toExtend<Scalar>();
expectTypeOf(loose.col('a').str.toDate('%F').dt.truncate('1w').dtype.kind).toEqualTypeOf<'Date'>();
// @ts-expect-error a number is no text
number.str.trim();
// @ts-expect-error nor can it be added to one
text.str.concat(number);

// Times.
expectTypeOf(at.dt.convertTimeZone('UTC').dt.offsetBy('1d').dtype.kind).toEqualTypeOf<'Datetime'>();
expectTypeOf(frame.col('span').dt.totalHours().dtype.kind).toEqualTypeOf<'Int64'>();
expectTypeOf(frame.col('span').dt.totalHours({ fractional: true }).dtype.kind).toEqualTypeOf<'Float64'>();
loose.col('a').dt.truncate('1h').dt.format('%F');
frame.groupBy('kind').aggregate((g) => ({ day: g.col('at').min().dt.format('%F') }));
// @ts-expect-error a Duration has no calendar
frame.col('span').dt.quarter();
// @ts-expect-error a Date has no zone
at.dt.date().dt.convertTimeZone('UTC');

// Lists and Structs.
expectTypeOf(frame.col('tags').list.get(0).dtype.kind).toEqualTypeOf<'String'>();
expectTypeOf(frame.col('person').struct.field('age').name).toEqualTypeOf<'age'>();
loose.col('a').list.get(0).struct.field('b').list.contains('c');
// @ts-expect-error there is no such field
frame.col('person').struct.field('name');
// @ts-expect-error the items are text
frame.col('tags').list.contains(1);
