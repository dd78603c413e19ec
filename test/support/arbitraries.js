// Random values of every dtype, rich in the ones that engines get wrong.
import fc from 'fast-check';

export const INTEGER_RANGES = Object.fromEntries(
  [8n, 16n, 32n, 64n].flatMap((bits) => [
    [`Int${bits}`, [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n]],
    [`UInt${bits}`, [0n, (1n << bits) - 1n]],
  ]),
);

export const NUMERIC_KINDS = [...Object.keys(INTEGER_RANGES), 'Float32', 'Float64'];
export const KINDS = [...NUMERIC_KINDS, 'Bool', 'String'];

const FRAGMENTS = [
  'a',
  'b',
  'Z',
  ' ',
  ',',
  '"',
  '\n',
  '\r',
  '\r\n',
  '\0',
  'é',
  '東',
  '🙂',
  '\uffff',
  'twelve bytes',
  'a text of some length ',
];
export const text = fc.array(fc.constantFrom(...FRAGMENTS), { maxLength: 4 }).map((parts) => parts.join(''));

function presentValue(kind) {
  if (kind === 'Bool') return fc.boolean();
  if (kind === 'String') return text;
  if (kind in INTEGER_RANGES) {
    const [min, max] = INTEGER_RANGES[kind];
    const small = fc.bigInt({ min: min < 0n ? -4n : 0n, max: 6n });
    const values = fc.oneof(
      { arbitrary: small, weight: 6 },
      fc.bigInt({ min, max }),
      fc.constantFrom(min, max, max / 1024n + 2n),
    );
    return kind.endsWith('64') ? values : values.map(Number);
  }
  const special = fc.constantFrom(
    0,
    -0,
    Number.NaN,
    Infinity,
    -Infinity,
    2 ** 53,
    2 ** 63,
    2 ** 64,
    -(2 ** 63),
  );
  const quarters = fc.integer({ min: -12, max: 12 }).map((count) => count / 4);
  return fc.oneof({ arbitrary: quarters, weight: 4 }, special, kind === 'Float32' ? fc.float() : fc.double());
}

/** As `{ bigint: true }` gives them. */
export function nullableValue(kind) {
  return fc.option(presentValue(kind), { freq: 6 });
}

/** Columns of equal length, one for each kind, named c0, c1 and so on. */
export function columnsOf(kinds, maxLength = 24) {
  return fc.array(fc.tuple(...kinds.map(nullableValue)), { maxLength, size: 'max' }).map((rows) => ({
    kinds,
    rows,
    columns: Object.fromEntries(kinds.map((_, at) => [`c${at}`, rows.map((row) => row[at])])),
  }));
}
