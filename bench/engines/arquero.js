import * as aq from 'arquero';

function answer(table, { sample }) {
  const totals = { rows: table.numRows() };
  for (const name of table.columnNames()) {
    const values = table.array(name).filter((value) => value !== null && value !== undefined);
    totals[`count of ${name}`] = values.length;
    if (typeof values[0] === 'number') totals[`sum of ${name}`] = values.reduce((sum, value) => sum + value);
  }
  const sampled = sample ? table.filter(aq.escape((row) => row[sample[0]] < sample[1])) : table;
  return { totals, records: sampled.objects() };
}

/** Arquero is eager, has one thread, and takes part in the CSV suite only. */
export default function open() {
  return {
    scan: ({ path }) => aq.loadCSV(path),
    answer,
    hold: () => ({}),
    plan: (build, inputs) => build(inputs, aq),
    compute: (table) => ({ value: table }),
  };
}
