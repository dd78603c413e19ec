// Web logs into visits: a user's page views with no gap of more than 30 minutes between them.
// Usage: node examples/visits.js [log.ndjson] [visits.parquet]
import { scanNdjson } from 'shardframe';
import { scratch } from './made-up/scratch.js';
import { webLog } from './made-up/web-log.js';

const [source = scratch('log.ndjson', webLog()), target = scratch('visits.parquet')] = process.argv.slice(2);

const log = await scanNdjson(source);
const request = log.col('request').struct;

const views = log
  .assign({
    status: request.field('status'),
    page: request
      .field('url')
      .str.toLowerCase()
      .str.extract(/^(\/[^?]*?)\/?(?:\?|$)/),
    site: log.col('referrer').str.extract(/^https?:\/\/(?:www\.)?([^/]+)/),
  })
  .dropNulls({ columnNames: 'user' })
  .filter((d) => d.col('status').lt(400))
  .filter((d) =>
    d
      .col('agent')
      .str.contains(/bot|crawler/i)
      .not(),
  )
  .filter((d) =>
    d
      .col('page')
      .str.contains(/\.(js|css|png)$/)
      .not(),
  )
  .unique('id');

const visits = views
  .sort('time')
  .assign((d) => ({ visit: d.col('time').diff().gt('PT30M').fillNull(true).cumulativeSum().over('user') }))
  .groupBy('user', 'visit')
  .aggregate((g) => ({
    start: g.col('time').min(),
    seconds: g.col('time').max().sub(g.col('time').min()).dt.totalSeconds(),
    views: g.size(),
    landing: g.col('page').first(),
    exit: g.col('page').last(),
    source: g.col('site').fillNull('direct').first(),
    bought: g.col('page').eq('/checkout').any(),
  }))
  .sort(['start', 'user'])
  .persist();

await visits.writeParquet(target);
await visits.select('seconds', 'views', 'bought').describe().show();

const bySource = await visits
  .assign((d) => ({ day: d.col('start').dt.convertTimeZone('Europe/Berlin').dt.date() }))
  .pivot({ on: 'source', index: 'day', aggregate: 'len' });
console.log('\nVisits by their day in Berlin, and by where they came from:\n');
await bySource.show();
