// An engine's time counts only if its answer is DuckDB's. An answer, taken after the timing, has:
//   totals   the count of rows, each column's count of values and, if numeric, its sum; and for a query with
//            `order`, the count of rows that come after a greater one
//   records  every row or, for a query with `sample: [column, bound]`, those whose column is below the bound
const TOLERANCE = 1e-9;

/** Engines differ in which of null and NaN they give for a correlation that is not defined. */
const isMissing = (value) => value === null || value === undefined || Number.isNaN(value);

function agree(value, expected) {
  if (isMissing(value) || isMissing(expected)) return isMissing(value) && isMissing(expected);
  if (typeof expected === 'string') return value === expected;
  if (typeof expected !== 'number') return Number(value) === Number(expected);
  return Math.abs(value - expected) <= Math.max(1, Math.abs(expected)) * TOLERANCE;
}

function sortedRows(records, names, isText) {
  const comparable = (value, at) => (isText[at] ? (value ?? '') : Number(value ?? Number.NEGATIVE_INFINITY));
  return records
    .map((record) => names.map((name) => record[name]))
    .map((row) => ({ row, key: row.map(comparable) }))
    .sort((left, right) => {
      const at = left.key.findIndex((value, column) => value !== right.key[column]);
      if (at < 0) return 0;
      return left.key[at] < right.key[at] ? -1 : 1;
    })
    .map(({ row }) => row);
}

/** How an answer differs, if it does. Integers, times and text must be equal, and floats agree to nine digits. */
export function differenceOf(answer, expected) {
  for (const name of Object.keys({ ...expected.totals, ...answer.totals })) {
    const [total, reference] = [answer.totals[name], expected.totals[name]];
    if (!agree(total, reference)) return `${name} is ${total} where DuckDB has ${reference}`;
  }
  if (answer.records.length !== expected.records.length)
    return `${answer.records.length} sampled rows where DuckDB has ${expected.records.length}`;
  const names = Object.keys(expected.records[0] ?? {});
  const isText = names.map((name) => expected.records.some((record) => typeof record[name] === 'string'));
  const [rows, reference] = [answer, expected].map(({ records }) => sortedRows(records, names, isText));
  const wrong = rows.findIndex(
    (row, at) => !row.every((value, column) => agree(value, reference[at][column])),
  );
  return wrong < 0 ? undefined : `[${rows[wrong]}] where DuckDB has [${reference[wrong]}]`;
}
