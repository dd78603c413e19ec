import { chanceOf } from './chance.js';

const OPENING_CENTS = { AAA: 10_000, BBB: 2500, CCC: 48_000, DDD: 900 };

/** A CSV of quotes and one of trades. The symbols further down the list are quoted less often. */
export function market({ ticks = 20_000, seed = 1 } = {}) {
  const { between, pick, oneIn } = chanceOf(seed);
  const symbols = Object.keys(OPENING_CENTS);
  const bids = { ...OPENING_CENTS };
  const [quotes, trades] = [['time,symbol,bid,ask'], ['id,time,symbol,price,size']];
  const dollars = (cents) => (cents / 100).toFixed(2);
  let time = Date.UTC(2024, 5, 3, 13, 30);
  for (let tick = 0; tick < ticks; tick++) {
    time += between(1, 400);
    const stamp = new Date(time).toISOString();
    const quoted = symbols[between(0, between(0, symbols.length - 1))];
    bids[quoted] += between(-2, 2);
    quotes.push([stamp, quoted, dollars(bids[quoted]), dollars(bids[quoted] + between(1, 4))].join());
    if (!oneIn(5)) continue;
    const traded = pick(symbols);
    trades.push(
      [trades.length, stamp, traded, dollars(bids[traded] + between(0, 3)), between(1, 9) * 100].join(),
    );
  }
  return { quotes: `${quotes.join('\n')}\n`, trades: `${trades.join('\n')}\n` };
}
