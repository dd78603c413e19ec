// Keeps the columns whose values vary. A loop asks about each, yet the file is read once.
// Data: daily weather in Seattle from NOAA, in the vega-datasets package.
import { scanCsv } from 'shardframe';
import { vegaFile } from './vega.js';

const weather = await scanCsv(vegaFile('seattle-weather.csv'));
const dryDays = weather.filter(weather.col('precipitation').eq(0)).drop('date', 'weather');

// One row of Bools. It is computed for the first question, and kept for the rest.
const varies = dryDays.std().gt(0).persist();

const names = [];
for (const column of varies.iterColumns()) {
  const onProfile = ({ bytesRead }) => console.log(`${column.name}: read ${bytesRead} bytes`);
  if (await column.getValue(0).compute({ onProfile })) names.push(column.name);
}

await dryDays.select(names).show(3);
