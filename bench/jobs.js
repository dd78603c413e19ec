// Each job is written once per engine, in engines/, under the same name. `target` is the least ratio to the faster peer.
export const JOBS = {
  filterGroup: { title: 'CSV → filter → group by id1 (100 groups)', table: 'h2o', target: 2 },
  filterGroupMany: { title: 'CSV → filter → group by id3 (100,000 groups)', table: 'h2o', target: 2 },
  load: { title: 'CSV → all columns in memory', table: 'h2o', target: 1.5 },
  untidy: { title: 'Untidy CSV → filter → group by city', table: 'untidy', target: 1.5 },
};
