// The main job, as every host runs it: on worker threads, and through the libraries that load on first use.
const assert = require('node:assert/strict');

module.exports = async ({ configure, scanCsv, scanParquet }) => {
  configure({ threads: 2 });
  const workers = [];
  const onProfile = ({ stages }) =>
    workers.push(...stages.flatMap(({ timeline }) => timeline.map(({ worker }) => worker)));
  const sales = await scanCsv('sales*.csv');
  await sales.groupBy('region').sum().writeParquet('totals.parquet', { compression: 'zstd', onProfile });
  const totals = (await scanParquet('totals.parquet')).sort('region');
  assert.deepEqual(await totals.toArray(), [
    ['north', 400_000],
    ['south', 800_000],
  ]);
  assert.equal((await totals.toArrow()).numRows, 2);
  await totals.writeCsv('totals.csv.zst');
  await (await scanCsv('totals.csv.zst', { encoding: 'windows-1252' })).show();
  assert.match(workers.join(), /thread \d/);
  console.log('job done');
};
