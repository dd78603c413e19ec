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

/** Rows are matched by their text columns. Integers must be equal, and floats agree to nine digits. */
export function checkAnswer(label, answer, expected) {
  if (answer.length !== expected.length)
    throw new Error(`${label} gave ${answer.length} rows, DuckDB ${expected.length}.`);
  const reference = sorted(expected);
  sorted(answer).forEach((row, position) => {
    const same =
      row.length === reference[position].length &&
      row.every((value, column) => agree(value, reference[position][column]));
    if (!same) throw new Error(`${label} gave [${row}] where DuckDB gave [${reference[position]}].`);
  });
}
