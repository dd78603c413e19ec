// A column of every dtype, with its values as `{ bigint: true }` gives them.
import { DType, dataframe } from 'shardframe';
import { INTEGER_RANGES } from './arbitraries.js';

const bytes = (...values) => Uint8Array.from(values);
const LEVEL = DType.Categorical({ categories: ['low', 'mid', 'high', 'unused'], ordered: true });
const DATES = ['1969-12-31T23:59:59Z', '2024-02-29T12:00:00Z', '1800-01-01'].map((text) => new Date(text));

const integers = Object.entries(INTEGER_RANGES).map(([kind, limits]) => [
  kind,
  [DType[kind], [...limits, 1n].map(kind.endsWith('64') ? BigInt : Number)],
]);
const times = ['s', 'ms', 'us', 'ns'].flatMap((timeUnit) => [
  [`local ${timeUnit}`, [DType.Datetime({ timeUnit }), DATES]],
  [`zoned ${timeUnit}`, [DType.Datetime({ timeUnit, timeZone: 'America/New_York' }), DATES]],
  [`Duration ${timeUnit}`, [DType.Duration({ timeUnit }), [0, -1000, 86_400_000]]],
]);

export const FLAT = {
  ...Object.fromEntries([...integers, ...times]),
  Bool: [DType.Bool, [true, false]],
  Float32: [DType.Float32, [0.5, -0, Number.NaN]],
  Float64: [DType.Float64, [0.1, -Infinity, Number.NaN]],
  String: [DType.String, ['', 'a,"b"', '東京 and a text of some length']],
  Binary: [DType.Binary, [bytes(), bytes(0, 255, 44, 10), bytes(97)]],
  Date: [DType.Date, [new Date(0), new Date('1600-02-29'), new Date('9999-12-31')]],
  Time: [DType.Time, [0, 86_399_999, 0.000001]],
  Decimal: [DType.Decimal({ scale: 2 }), ['0.00', '-0.01', `${'9'.repeat(36)}.99`]],
  open: [DType.Categorical(), ['b', '', 'é,']],
  given: [DType.Categorical({ categories: ['z', 'a', 'unused', 'm'] }), ['a', 'z', 'm']],
  ordered: [LEVEL, ['high', 'low', 'mid']],
};

export const NESTED = {
  numbers: [DType.List(DType.Int32), [[], [1, null, 3], [4]]],
  texts: [DType.List(DType.String), [['a', ''], [], [null, 'a text of some length']]],
  flags: [DType.List(DType.Bool), [[true, null, false], [false]]],
  levels: [DType.List(LEVEL), [['high', null, 'low'], []]],
  blobs: [DType.List(DType.List(DType.Binary)), [[[bytes(255), null], null, []], [], [[bytes()]]]],
  point: [
    DType.Struct({ x: DType.Decimal({ scale: 1 }), on: DType.Bool, tag: DType.Categorical() }),
    [
      { x: '1.5', on: true, tag: 'a' },
      { x: null, on: null, tag: null },
      { x: '-2.0', on: false, tag: 'b' },
    ],
  ],
  deep: [
    DType.Struct({
      inner: DType.Struct({ raw: DType.Binary }),
      rows: DType.List(DType.Struct({ day: DType.Date, tags: DType.List(DType.String) })),
    }),
    [
      { inner: { raw: bytes(1, 2) }, rows: [{ day: new Date(0), tags: ['x', 'y'] }, null] },
      { inner: null, rows: [] },
      { inner: { raw: null }, rows: [{ day: null, tags: null }] },
    ],
  ],
  hollow: [DType.Struct({}), [{}]],
};

/** A frame of these samples and an `id`, and its records. The values and null take turns unevenly. */
export function sampleFrame(samples, length) {
  const ids = Array.from({ length }, (_, row) => row);
  const columns = { id: ids };
  const schema = { id: DType.Int32 };
  Object.entries(samples).forEach(([name, [dtype, values]], at) => {
    columns[name] = ids.map((row) => values[(row + (row >> 2) + at) % (values.length + 1)] ?? null);
    schema[name] = dtype;
  });
  const records = ids.map((row) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[row]])),
  );
  return { frame: dataframe(columns, { schema }), records, schema };
}
