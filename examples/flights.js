// From which busy airports do flights arrive latest?
// Data: the US Bureau of Transportation Statistics' on-time records, and airports, from the vega-datasets package.
import { compute, scanCsv, scanParquet } from 'shardframe';
import { vegaFile } from './vega.js';

const flights = await scanParquet(vegaFile('flights-3m.parquet'));
const airports = await scanCsv(vegaFile('airports.csv'));
const delay = flights.col('delay');

const latest = flights
  .groupBy('origin')
  .aggregate((group) => ({
    flights: group.size(),
    'mean delay': group.col('delay').mean(),
    'mean miles': group.col('distance').mean(),
  }))
  .filter((origins) => origins.col('flights').ge(20_000))
  // delay.mean() is a lazy Scalar: it joins the graph, and nothing has run yet.
  .assign((origins) => ({ 'above average': origins.col('mean delay').sub(delay.mean()) }))
  .join(airports.select('iata', 'city', 'state').rename({ iata: 'origin' }), { how: 'inner', on: 'origin' })
  .nLargest(10, 'mean delay');

// One query, and one reading of each file.
const { table, count, mean } = await compute({ table: latest, count: flights.len(), mean: delay.mean() });

console.log(
  `${count.toLocaleString('en-US')} flights, ${mean.toFixed(1)} minutes late on average. The worst origins:\n`,
);
await table.show();
