import { held } from '../data.js';

const DOMAIN = /@(.+)$/;
const WRITTEN = '%d/%m/%Y %H:%M';

const text = {
  title: 'text: filter, trim, lower case, extract, replace',
  sample: ['id', 20_000],
  shardframe: ({ contacts }) =>
    contacts
      .filter((d) => d.col('note').str.contains('damaged').not())
      .assign((d) => ({
        name: d.col('name').str.trim().str.toLowerCase(),
        domain: d.col('email').str.extract(DOMAIN),
        phone: d.col('phone').str.replaceAll('-', ''),
      }))
      .select('id', 'name', 'domain', 'phone'),
  duckdb: `SELECT id, lower(trim(name)) AS name, regexp_extract(email, '${DOMAIN.source}', 1) AS domain,
      replace(phone, '-', '') AS phone
    FROM contacts WHERE NOT contains(note, 'damaged')`,
  polars: ({ contacts }, { col }) =>
    contacts
      .filter(col('note').str.contains('damaged', true).not())
      .select(
        col('id'),
        col('name').str.strip().str.toLowerCase(),
        col('email').str.extract(DOMAIN.source, 1).alias('domain'),
        col('phone').str.replaceAll('-', '', true),
      ),
};

const buckets = (title, bucket) => ({
  title,
  shardframe: ({ events }) =>
    events
      .assign((d) => ({ bucket: bucket.shardframe(d) }))
      .groupBy('bucket', 'kind')
      .aggregate((g) => ({ total: g.col('value').sum(), n: g.size() })),
  duckdb: `SELECT ${bucket.duckdb} AS bucket, kind, sum(value) AS total, count(*) AS n FROM events GROUP BY ALL`,
  polars: ({ events }, pl) =>
    events
      .withColumns(bucket.polars(pl).alias('bucket'))
      .groupBy(['bucket', 'kind'])
      .agg(pl.col('value').sum().alias('total'), pl.len().alias('n')),
});

const windows = {
  title: 'windows by key: share, running sum, shift, rank, rolling mean',
  sample: ['key', 100],
  shardframe: ({ events }) => {
    const value = events.col('value');
    return events.select('id', 'key').assign({
      share: value.div(value.sum().over('key')),
      running: value.cumulativeSum().over('key'),
      before: value.shift(1).over('key'),
      rank: value.rank({ method: 'min' }).over('key'),
      rolling: value.rolling(7).mean().over('key'),
    });
  },
  duckdb: `SELECT id, key, value / sum(value) OVER (PARTITION BY key) AS share,
      sum(value) OVER (by_id ROWS UNBOUNDED PRECEDING) AS running, lag(value) OVER by_id AS before,
      rank() OVER (PARTITION BY key ORDER BY value) AS rank,
      if(row_number() OVER by_id >= 7, avg(value) OVER (by_id ROWS 6 PRECEDING), NULL) AS rolling
    FROM events WINDOW by_id AS (PARTITION BY key ORDER BY id)`,
  polars: ({ events }, { col }) => {
    const value = col('value');
    return events.select(
      col('id'),
      col('key'),
      value.div(value.sum().over('key')).alias('share'),
      value.cumSum().over('key').alias('running'),
      value.shift(1).over('key').alias('before'),
      value.rank('min').over('key').alias('rank'),
      value.rollingMean(7).over('key').alias('rolling'),
    );
  },
};

export default {
  title: 'ETL jobs',
  part: (rows) => ({
    target: { least: 0.7 },
    inputs: { contacts: held('contacts', rows), events: held('events', rows) },
    queries: {
      text,
      hours: buckets('dates: totals by hour and kind', {
        shardframe: (d) => d.col('time').dt.truncate('1h'),
        duckdb: "date_trunc('hour', time)",
        polars: ({ col, lit }) => col('time').dt.truncate(lit('1h')),
      }),
      months: buckets('dates: parse text, totals by month and kind', {
        shardframe: (d) => d.col('written').str.toDatetime(WRITTEN).dt.truncate('1mo'),
        duckdb: `date_trunc('month', strptime(written, '${WRITTEN}'))`,
        polars: ({ col, lit, Datetime }) =>
          col('written').str.strptime(Datetime('ms'), WRITTEN).dt.truncate(lit('1mo')),
      }),
      windows,
    },
  }),
};
