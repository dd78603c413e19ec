// A twin is a lazy `frame`, the `rows` that the model expects of it, and whether their order is specified.
import { inspect } from 'node:util';
import { KINDS } from '../arbitraries.js';
import { FAILS, order } from '../model.js';
import { abandon } from './dice.js';
import { Near } from './reductions.js';

export const MOST_ROWS = 120;

export const kindOf = ({ frame }, name) => frame.schema[name].kind;
export const valuesOf = ({ rows }, name) => rows.map((row) => row[name]);
export const recordOf = (names, valueFor) =>
  Object.fromEntries(names.map((name, at) => [name, valueFor(name, at)]));

/** The columns of some kinds whose values the model knows exactly, so that more can be built on them. */
export function exactNames(twin, kinds = KINDS) {
  return twin.frame.columnNames.filter(
    (name) =>
      kinds.includes(kindOf(twin, name)) && !valuesOf(twin, name).some((value) => value instanceof Near),
  );
}

export function unusedName({ frame }, stem) {
  return frame.columnNames.includes(stem) ? unusedName({ frame }, `${stem}x`) : stem;
}

/** Abandons a step that would raise an error. */
export function succeeding(value) {
  return value === FAILS ? abandon() : value;
}

export function rowOrder(keys, { ascending = true, nullsPosition = 'last' } = {}) {
  return (left, right) => {
    for (const [at, key] of keys.entries()) {
      const [a, b] = [left[key], right[key]];
      const sign =
        a === null || b === null
          ? (Number(a === null) - Number(b === null)) * (nullsPosition === 'last' ? 1 : -1)
          : order(a, b) * ((ascending[at] ?? ascending) ? 1 : -1);
      if (sign !== 0) return sign;
    }
    return 0;
  };
}

export function sortedTwin({ frame, rows, isOrdered }, keys, options) {
  const compare = rowOrder(keys, options);
  const result = rows.toSorted(compare);
  const isDecided = (row, at) =>
    at === 0 ||
    compare(row, result[at - 1]) !== 0 ||
    inspect(row, { depth: 9 }) === inspect(result[at - 1], { depth: 9 });
  return { frame: frame.sort(keys, options), rows: result, isOrdered: isOrdered || result.every(isDecided) };
}

/** The twin in a specified order, for verbs that go by position. */
export function inOrder(twin) {
  if (twin.isOrdered) return twin;
  const keys = exactNames(twin);
  const result = keys.length > 0 ? sortedTwin(twin, keys) : twin;
  return result.isOrdered ? result : abandon();
}
