// The tables of H2O's db-benchmark, in its three variants. As there, a null key stands for 5% of a key's
// values, and a null measure for 5% of the rows.
import { below, measurement, numbers, orNull, scattered, share, upTo } from './random.js';

const nullKey = (name, salt) => `${orNull(5, name, salt, name)} AS ${name}`;

/** K = 100. The large keys have 100,000 values at any size from 10 million rows. */
function groupBy(rows, variant, integer = 'INTEGER') {
  const many = Math.min(share(rows, 1 / 100), 100_000);
  const hasNulls = variant === 'nulls';
  const key = (count, salt) =>
    hasNulls ? orNull(5, upTo(count, salt), 20 + salt, upTo(count, salt)) : upTo(count, salt);
  const measure = (value, salt) => (hasNulls ? orNull(5, value, salt) : value);
  const id = (count, salt, digits) => `'id' || lpad(${key(count, salt)}::VARCHAR, ${digits}, '0')`;
  return `SELECT ${id(100, 1, 3)} AS id1, ${id(100, 2, 3)} AS id2, ${id(many, 3, 10)} AS id3,
      ${key(100, 4)}::${integer} AS id4, ${key(100, 5)}::${integer} AS id5, ${key(many, 6)}::${integer} AS id6,
      ${measure(upTo(5, 7), 10)}::${integer} AS v1, ${measure(upTo(15, 8), 11)}::${integer} AS v2,
      ${measure(measurement(9), 12)} AS v3
    FROM ${numbers(rows)} ${variant === 'sorted' ? 'ORDER BY ALL' : ''}`;
}

const keyCounts = (rows) => [Math.max(10, share(rows, 1e-6)), Math.max(10, share(rows, 1e-3)), rows];

/**
 * A table with the first `keys` of id1, id2 and id3, and each again as text. The last is unique, and nine in
 * ten of a key's values are on both sides.
 */
function joinSide(rows, variant, keys, isLeft) {
  const counts = keyCounts(rows).slice(0, keys);
  const names = counts.map((_, at) => `id${at + 1}`);
  const salt = isLeft ? 0 : 10 * keys;
  const values = counts.map((count, at) => {
    const tenth = share(count, 0.1);
    const position =
      at === keys - 1
        ? `row_number() OVER (ORDER BY ${below(2 ** 52, salt + 4)}, i) - 1`
        : below(count, salt + at + 1);
    return `(1 + ${scattered(count + tenth, `${position} + ${isLeft ? 0 : tenth}`)})::INTEGER AS ${names[at]}`;
  });
  const hasNulls = isLeft && variant === 'nulls';
  const measure = measurement(salt + 5);
  const order = variant === 'sorted' ? `ORDER BY ${isLeft ? names : names.at(-1)}` : '';
  return `SELECT ${names}, ${names.map((name, at) => `'id' || ${name} AS id${at + 4}`)}, ${isLeft ? 'v1' : 'v2'}
    FROM (
      SELECT ${hasNulls ? names.map((name, at) => nullKey(name, 7 + at)) : names},
        ${hasNulls ? orNull(5, measure, 6) : measure} AS ${isLeft ? 'v1' : 'v2'}
      FROM (SELECT i, ${values} FROM ${numbers(counts.at(-1))})
    ) ${order}`;
}

export const VARIANTS = {
  plain: { title: 'plain', data: 'plain', hasFactors: true },
  nulls: { title: '5% nulls', data: 'nulls', hasFactors: true },
  sorted: { title: 'sorted', data: 'sorted', hasFactors: true },
  strings: { title: 'keys as strings', data: 'plain', hasFactors: false },
};

export default {
  /** With the 64-bit integers that every engine infers from text, so that all formats hold the same table. */
  wide: (rows) => groupBy(rows, 'plain', 'BIGINT'),
  ...Object.fromEntries(
    ['plain', 'nulls', 'sorted'].flatMap((variant) => [
      [`groupby-${variant}`, (rows) => groupBy(rows, variant)],
      [`join-x-${variant}`, (rows) => joinSide(rows, variant, 3, true)],
      [`join-small-${variant}`, (rows) => joinSide(rows, variant, 1, false)],
      [`join-medium-${variant}`, (rows) => joinSide(rows, variant, 2, false)],
      [`join-big-${variant}`, (rows) => joinSide(rows, variant, 3, false)],
    ]),
  ),
};
