// In which phases of flight do wildlife strikes cost the most?
// Data: the US Federal Aviation Administration's Wildlife Strike Database, from the vega-datasets package.
import { compute, scanCsv } from 'shardframe';
import { vegaFile } from './vega.js';

const strikes = await scanCsv(vegaFile('birdstrikes.csv'));
const cost = strikes.col('Cost Total $');

const byPhase = strikes
  .filter(cost.gt(0))
  .groupBy('Phase of flight')
  .aggregate((group) => ({
    strikes: group.size(),
    'total cost': group.col('Cost Total $').sum(),
    'mean cost': group.col('Cost Total $').mean(),
    'mean knots': group.col('Speed IAS in knots').mean(),
  }))
  // cost.sum() is a lazy Scalar: it joins the graph, and nothing has run yet.
  .assign((phases) => ({ '% of all cost': phases.col('total cost').div(cost.sum()).mul(100) }));

// One query, and one reading of the file.
const { table, reports, worst } = await compute({
  table: byPhase,
  reports: strikes.len(),
  worst: cost.max(),
});

console.log(
  `${reports} reported strikes; the worst cost $${worst.toLocaleString('en-US')}. Those with a cost:\n`,
);
await table.show();
