// Null means that there is no value. NaN is a float, the result of 0 / 0 for one.
import { compute, dataframe } from 'shardframe';

const pages = dataframe({
  page: ['home', 'prices', 'jobs', 'blog'],
  clicks: [30, 0, null, 5],
  views: [120, 0, 40, 10],
}).assign((d) => ({ rate: d.col('clicks').div(d.col('views')) }));

const rate = pages.col('rate');
await pages.assign({ isNull: rate.isNull(), isNan: rate.isNan() }).show();

// Reductions skip nulls, but not NaN.
const known = rate.fillNan(null);
console.log(
  await compute({
    withNan: rate.mean(),
    withoutNan: known.mean(),
    withNulls: known.mean({ skipNulls: false }),
  }),
);

console.log('filled:', await known.fillNull(known.mean()).toArray());
console.log('complete:', await pages.fillNan(null).dropNulls().col('page').toArray());
