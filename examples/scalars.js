// A reduction gives a Scalar: one value that has not been computed yet.
// Data: daily weather in Seattle from NOAA, in the vega-datasets package.
import { compute, lit, scanCsv } from 'shardframe';
import { vegaFile } from './vega.js';

const weather = await scanCsv(vegaFile('seattle-weather.csv'));
const high = weather.col('temp_max');

// Scalars combine with each other, and with any column. None of this reads a row.
const threshold = high.mean().add(high.std().mul(2));
const hotDays = weather.filter(high.gt(threshold)).len();
const otherShare = lit(1).sub(hotDays.div(weather.len()));
console.log(high.mean());

// Several at once share their work.
console.log(await compute({ threshold, hotDays, otherShare }));

// Any object is truthy, so a branch needs the computed value.
if (await high.max().gt(35).compute()) console.log('It has been over 35 °C.');
