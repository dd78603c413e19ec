import { loadCSV, op } from 'arquero';

const held = (table, check = (result) => result) => ({
  rows: () => check(table).objects().map(Object.values),
  free: () => undefined,
});

const filterGroup = (key) => async (file) =>
  held(
    (await loadCSV(file))
      .filter((d) => d.v2 > 5)
      .groupby(key)
      .rollup({ v1: op.sum('v1'), v3: op.mean('v3'), n: op.count() }),
  );

const summary = (table) =>
  table.groupby('id1', 'id2').rollup({
    id3: op.max('id3'),
    ...Object.fromEntries(['id4', 'id5', 'id6', 'v1', 'v2', 'v3'].map((name) => [name, op.sum(name)])),
  });

/** Arquero has one thread. */
export default function open() {
  return {
    filterGroup: filterGroup('id1'),
    filterGroupMany: filterGroup('id3'),
    load: async (file) => held(await loadCSV(file), summary),
    untidy: async (file) =>
      held(
        (await loadCSV(file))
          .filter((d) => d.amount !== null && d.amount > -100)
          .groupby('city')
          .rollup({ quantity: op.sum('quantity'), amount: op.mean('amount'), notes: op.valid('note') }),
      ),
  };
}
