// The frames that pipelines start from.
import fc from 'fast-check';
import { concat, DType, dataframe, scanCsv } from 'shardframe';
import { columnsOf, KINDS, nullableValue } from '../arbitraries.js';
import { fileWith } from '../files.js';
import { recordOf } from './twin.js';

/** Columns that verbs only carry along. */
const PAYLOADS = {
  category: [DType.Categorical(), nullableValue('String')],
  decimal: [
    DType.Decimal({ precision: 38, scale: 0 }),
    fc.option(fc.bigInt(-(10n ** 37n), 10n ** 37n).map(String)),
  ],
  list: [DType.List(DType.String), fc.option(fc.array(nullableValue('String'), { maxLength: 3 }))],
  struct: [
    DType.Struct({ n: DType.Int64, l: DType.List(DType.Float64) }),
    fc.option(
      fc
        .tuple(nullableValue('Int64'), fc.option(fc.array(nullableValue('Float64'), { maxLength: 2 })))
        .map(([n, l]) => ({ n, l })),
    ),
  ],
};

export const source = fc
  .array(fc.constantFrom(...KINDS, 'Int64', 'Float64', 'String', 'Bool'), { minLength: 2, maxLength: 5 })
  .chain((kinds) =>
    fc.record({
      data: columnsOf(kinds).map(({ rows }) => ({ kinds, rows })),
      form: fc.constantFrom('memory', 'pieces', 'csv'),
      payloads: fc.subarray(Object.keys(PAYLOADS)),
      seed: fc.noShrink(fc.nat()),
    }),
  );

function csvField(value) {
  if (typeof value === 'string') return `"${value.replaceAll('"', '""')}"`;
  return Object.is(value, -0) ? '-0.0' : String(value ?? '');
}

export async function twinOfSource({ data, form, payloads, seed }) {
  const columns = data.kinds.map((kind, at) => [`c${at}`, DType[kind], data.rows.map((row) => row[at])]);
  for (const name of form === 'csv' ? [] : payloads) {
    const [dtype, arbitrary] = PAYLOADS[name];
    columns.push([name, dtype, fc.sample(arbitrary, { seed, numRuns: data.rows.length })]);
  }
  const names = columns.map(([name]) => name);
  const schema = recordOf(names, (_, at) => columns[at][1]);
  const rows = data.rows.map((_, row) => recordOf(names, (_name, at) => columns[at][2][row]));
  const piece = (start, end) =>
    dataframe(
      recordOf(names, (_, at) => columns[at][2].slice(start, end)),
      { schema },
    );
  const cut = seed % (rows.length + 1);
  const forms = {
    memory: () => piece(0),
    pieces: () => concat([piece(0, 0), piece(0, cut), piece(0, 0), piece(cut)]),
    csv: () =>
      scanCsv(
        fileWith([names, ...data.rows.map((row) => row.map(csvField))].map((cells) => `${cells}\n`).join('')),
        { schema },
      ),
  };
  // A last line of nothing but delimiters is taken for padding, and skipped with a warning.
  const isPadding = form === 'csv' && names.length > 1 && data.rows.at(-1)?.every((value) => value === null);
  return { frame: await forms[isPadding ? 'memory' : form](), rows, isOrdered: true };
}
