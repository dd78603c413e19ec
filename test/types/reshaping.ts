// Compiled by types.test.js against the built declarations; never run.
import { type DataFrame, dataframe, scanCsv } from 'shardframe';
import { expectTypeOf } from 'vitest';

const rain = dataframe({
  city: ['a'],
  year: Int32Array.of(2024),
  spring: Float64Array.of(1),
  autumn: Float64Array.of(2),
  tags: [['wet']],
});
const loose = await scanCsv('any.csv');
type Text = string | null;
type Amount = number | null;

expectTypeOf(rain.tail().sample(1).sample({ fraction: 0.5 }).repartition(2)).toEqualTypeOf(rain);
expectTypeOf(rain.unique('city', { keep: 'last' }).unique({ keep: 'none' })).toEqualTypeOf(rain);
expectTypeOf(rain.withRowIndex().col('index').dtype.kind).toEqualTypeOf<'Int64'>();
expectTypeOf(rain.select('city').withRowIndex('row').columnNames).toEqualTypeOf<('row' | 'city')[]>();
expectTypeOf(rain.pipe((d, name: 'city') => d.col(name).dtype.kind, 'city')).toEqualTypeOf<'String'>();
expectTypeOf(rain.explode('tags').col('tags').dtype.kind).toEqualTypeOf<'String'>();
expectTypeOf(await rain.select('city', 'year').describe().toRecords()).toEqualTypeOf<
  { statistic: Text; city: Text; year: Amount }[]
>();

const long = rain.unpivot({ index: 'city', on: ['spring', 'autumn'], variableName: 'season' });
expectTypeOf(await long.toRecords()).toEqualTypeOf<{ city: Text; season: Text; value: Amount }[]>();
expectTypeOf(long.col('value').dtype.kind).toEqualTypeOf<'Float64'>();
expectTypeOf(await rain.drop('tags').unpivot({ index: 'city' }).col('value').toArray()).toEqualTypeOf<
  Amount[]
>();

// A pivot is typed where its columns are written out.
expectTypeOf(
  await long.pivot({ on: 'season', onColumns: ['spring'], values: 'value' }).toRecords(),
).toEqualTypeOf<{ city: Text; spring: Amount }[]>();
const years = { on: 'year', onColumns: [2024], index: 'city' } as const;
expectTypeOf(rain.pivot({ ...years, values: ['spring', 'autumn'] }).columnNames).toEqualTypeOf<
  ('city' | 'spring_2024' | 'autumn_2024')[]
>();
expectTypeOf(
  rain.pivot({ ...years, values: 'tags', aggregate: 'count' }).col('2024').dtype.kind,
).toEqualTypeOf<'Int64'>();
expectTypeOf(
  rain.pivot({ ...years, values: 'spring', aggregate: (v) => v.sum().gt(0) }).col('2024').dtype.kind,
).toEqualTypeOf<'Bool'>();
expectTypeOf(rain.pivot({ ...years, aggregate: 'len' }).col('2024').dtype.kind).toEqualTypeOf<'Int64'>();
expectTypeOf(rain.pivot({ ...years, onColumns: [1, 2].map(Math.abs) })).toEqualTypeOf<DataFrame>();
expectTypeOf(long.pivot({ on: 'season', index: 'city', progress: true })).toEqualTypeOf<Promise<DataFrame>>();

const gauges = dataframe({ city: ['a'], since: Int32Array.of(2020), spring: [true] });
expectTypeOf(
  await rain
    .select('city', 'year', 'spring')
    .joinAsof(gauges, { leftOn: 'year', rightOn: 'since', by: 'city', suffix: '_gauge' })
    .toRecords(),
).toEqualTypeOf<
  { city: Text; year: Amount; spring: Amount; since: Amount; spring_gauge: boolean | null }[]
>();

// A loose frame needs no casts.
loose.unique(['a']).explode('b').withRowIndex().describe().col('c').mean();
loose
  .unpivot({ index: 'a' })
  .pivot({ on: 'variable', onColumns: ['b'], index: 'a', aggregate: (v) => v.mean() })
  .col('b');

// @ts-expect-error no such column
rain.unique('town');
// @ts-expect-error no such choice
rain.unique('city', { keep: false });
// @ts-expect-error only one side has it
rain.joinAsof(gauges, { on: 'year' });
// @ts-expect-error no List
rain.explode('city');
// @ts-expect-error no such column
rain.unpivot({ on: ['summer'] });
// @ts-expect-error the others are gone
long.col('year');
// @ts-expect-error no such column
rain.pivot({ on: 'yaer', index: 'city' });
// @ts-expect-error the mean of text
rain.pivot({ ...years, values: 'city', aggregate: (v) => v.mean() });
// @ts-expect-error a fraction needs its name
rain.sample({ seed: 1 });
// @ts-expect-error the step's other argument
rain.pipe((d, rows: number) => d.head(rows), 'five');
