// Each trade beside the quote that stood at its time, and from that what trading cost.
// Usage: node examples/trades.js [trades.csv quotes.csv] [matched.parquet]
import { DType, scanCsv, when } from 'shardframe';
import { market } from './made-up/market.js';
import { scratch } from './made-up/scratch.js';

const madeUp = (name) => scratch(`${name}.csv`, market()[name]);
const [tradesPath = madeUp('trades'), quotesPath = madeUp('quotes'), target = scratch('matched.parquet')] =
  process.argv.slice(2);

// As Decimals, a price that equals the middle of its quote compares as equal.
const MONEY = DType.Decimal({ precision: 12, scale: 2 });
const trades = await scanCsv(tradesPath, { schema: { price: MONEY } });
const quotes = await scanCsv(quotesPath, { schema: { bid: MONEY, ask: MONEY } });

const matched = trades
  // A quote that is older than five seconds no longer counts.
  .joinAsof(quotes.rename({ time: 'quoted' }), {
    leftOn: 'time',
    rightOn: 'quoted',
    by: 'symbol',
    tolerance: '5s',
  })
  .assign((d) => {
    const [price, middle] = [d.col('price'), d.col('bid').add(d.col('ask')).mul('0.5')];
    return {
      age: d.col('time').sub(d.col('quoted')).dt.totalMilliseconds(),
      side: when(middle.isNull())
        .then('unquoted')
        .when(price.gt(middle))
        .then('buy')
        .when(price.lt(middle))
        .then('sell')
        .otherwise('middle'),
      spread: price.sub(middle).abs().div(middle).mul(20_000),
    };
  })
  .persist();

await matched.writeParquet(target);

const costs = matched.groupBy('symbol').aggregate((g) => ({
  vwap: g.col('price').mul(g.col('size')).sum().div(g.col('size').sum()).round(4),
  'spread, bp': g.col('spread').mean().round(2),
  'median age, ms': g.col('age').median(),
}));
await matched
  .pivot({
    on: 'side',
    onColumns: ['buy', 'sell', 'middle', 'unquoted'],
    index: 'symbol',
    values: 'size',
    aggregate: 'sum',
  })
  .join(costs, { on: 'symbol' })
  .sort('symbol')
  .show();
