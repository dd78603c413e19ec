// Uses what fit.js printed, without the training data:  node examples/pipeline/apply.js model.json [new.csv]
import { readFileSync } from 'node:fs';
import { dataframe, scanCsv } from 'shardframe';
import { Pipeline } from './steps.js';

const [modelFile, dataFile] = process.argv.slice(2);
const model = Pipeline.load(readFileSync(modelFile, 'utf8'));
const fresh = dataFile
  ? await scanCsv(dataFile)
  : dataframe({ precipitation: [0, 12.5], temp_max: [30, 9.5], temp_min: [16, 4], wind: [2, 6.1] });

console.log(JSON.stringify(await model.transform(fresh).toRecords()));
