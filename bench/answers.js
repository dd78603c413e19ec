// An engine's time counts only if its answer is DuckDB's.
const RELATIVE_TOLERANCE = 1e-9;

function sorted(rows) {
  const keyOf = (row) => JSON.stringify(row.filter((value) => typeof value === 'string'));
  return rows
    .map((row) => [keyOf(row), row])
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([, row]) => row);
}

function agree(value, expected) {
  if (value === null || expected === null || typeof expected === 'string') return value === expected;
  if (typeof expected === 'bigint') return Number(value) === Number(expected);
  return Math.abs(value - expected) <= Math.abs(expected) * RELATIVE_TOLERANCE;
}

/**
 * How an answer differs, if it does. Rows are matched by their text columns. Integers must be equal, and
 * floats agree to nine digits.
 */
export function differenceOf(answer, expected) {
  if (answer.length !== expected.length) return `${answer.length} rows where DuckDB gave ${expected.length}`;
  const [rows, reference] = [sorted(answer), sorted(expected)];
  const wrong = rows.findIndex(
    (row, at) =>
      row.length !== reference[at].length ||
      !row.every((value, column) => agree(value, reference[at][column])),
  );
  return wrong < 0 ? undefined : `[${rows[wrong]}] where DuckDB gave [${reference[wrong]}]`;
}
