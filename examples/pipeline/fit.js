// Fits a pipeline and prints it as JSON:  node examples/pipeline/fit.js [training.csv] > model.json
// Default data: daily weather in Seattle from NOAA, in the vega-datasets package.
import { scanCsv } from 'shardframe';
import { vegaFile } from '../vega.js';
import { FeatureSelector, Pipeline, Scaler } from './steps.js';

const training = await scanCsv(process.argv[2] ?? vegaFile('seattle-weather.csv'));
const model = await new Pipeline([new FeatureSelector(), new Scaler()]).fit(training);
console.log(await model.save());
