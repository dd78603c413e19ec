// Gives every numeric column a mean of 0 and a standard deviation of 1.
// Data: daily weather in Seattle from NOAA, in the vega-datasets package.
import { isDtype, scanCsv } from 'shardframe';
import { vegaFile } from './vega.js';

const weather = await scanCsv(vegaFile('seattle-weather.csv'));

// Dtypes are known at once, while mean() and std() are Scalars that wait in the graph.
const scores = [...weather.iterColumns()]
  .filter((column) => isDtype(column.dtype, 'numeric'))
  .map((column) => column.sub(column.mean()).div(column.std()));

await weather.assign(...scores).show(3);
