// Compiled by types.test.js against the built declarations; never run.
import { type DataFrame, DType, dataframe, fromStream, workerFunction } from 'shardframe';
import { expectTypeOf } from 'vitest';

const frame = dataframe({ text: ['a'], id: [1] }, { schema: { id: DType.Int64 } });
const [text, id] = [frame.col('text'), frame.col('id')];
declare const loose: DataFrame;

// map gets what the options say, and gives the dtype that it is told.
const lengths = text.map((value) => value.length, DType.Int32);
expectTypeOf(await lengths.toArray()).toEqualTypeOf<(number | null)[]>();
expectTypeOf(lengths.name).toEqualTypeOf<'text'>();
text.map((value) => expectTypeOf(value).toEqualTypeOf<string | null>(), DType.Bool, { skipNulls: false });
id.map((value) => expectTypeOf(value).toEqualTypeOf<bigint>(), DType.Bool, { bigint: true });
text.map(async (value) => (value ? value.split(',') : undefined), DType.List(DType.String)).list.length();
text.map(workerFunction('/score.js'), DType.Float64).mean();
loose.col('a').map(String, DType.String).str.length();
// @ts-expect-error text does not fit Int32
text.map((value) => value, DType.Int32);
// @ts-expect-error the dtype is required
text.map((value) => value);

// mapRows gives a Column for a dtype, and a frame for a schema.
expectTypeOf(await frame.mapRows((row) => row.text, DType.String).toArray()).toEqualTypeOf<
  (string | null)[]
>();
const halves = frame.mapRows((row) => ({ half: (row.id ?? 0) / 2 }), { half: DType.Float64 });
expectTypeOf(await halves.toRecords()).toEqualTypeOf<{ half: number | null }[]>();
// @ts-expect-error there is no such column
frame.mapRows((row) => row.txt, DType.String);
// @ts-expect-error the result has only the columns of the schema
halves.col('id');

// mapBatches takes columns or rows back.
const counts = frame.mapBatches((batch) => ({ n: [batch.numRows] }), { n: DType.Int64 });
expectTypeOf(await counts.toRecords()).toEqualTypeOf<{ n: number | null }[]>();
frame.mapBatches(async (batch) => [{ n: batch.numRows }], { n: DType.Int64 });
// @ts-expect-error text does not fit Int64
frame.mapBatches(() => ({ n: ['one'] }), { n: DType.Int64 });

// fromStream takes rows and pages alike.
declare const pages: AsyncIterable<{ city: string }[]>;
declare const cursor: AsyncIterable<{ city: string }>;
expectTypeOf(await (await fromStream(pages)).col('city').toArray()).toEqualTypeOf<(string | null)[]>();
expectTypeOf(await (await fromStream(cursor)).col('city').toArray()).toEqualTypeOf<(string | null)[]>();
