import { chanceOf } from './chance.js';

const PAGES = ['/', '/Pricing', '/pricing/', '/docs/start', '/blog?utm_source=mail', '/checkout', '/app.js'];
const REFERRERS = [
  null,
  'https://www.search.example/?q=shop',
  'https://news.example/item/7',
  'http://blog.example',
];
const AGENTS = [
  'Mozilla/5.0 (X11; Linux)',
  'Mozilla/5.0 (iPhone)',
  'Mozilla/5.0 (Windows NT 10.0)',
  'ExampleBot/2.1',
];
const MINUTE = 60_000;

/** NDJSON as several servers write it: out of order, with some requests logged twice. */
export function webLog({ users = 400, seed = 1 } = {}) {
  const { between, pick, oneIn } = chanceOf(seed);
  const lines = [];
  for (let user = 0; user < users; user++) {
    const agent = pick(AGENTS);
    let time = Date.UTC(2024, 2, 29) + between(0, 48 * 60) * MINUTE;
    for (let left = between(1, 40); left > 0; left--) {
      time += oneIn(6) ? pick([30, 31, 90, 600]) * MINUTE : between(1, 5 * MINUTE);
      const line = JSON.stringify({
        id: `r${lines.length}`,
        time: new Date(time),
        user: oneIn(50) ? null : `u${user}`,
        request: { url: pick(PAGES), status: oneIn(20) ? 404 : 200 },
        referrer: pick(REFERRERS) ?? undefined,
        agent,
      });
      for (let copies = oneIn(30) ? 2 : 1; copies > 0; copies--)
        lines.push([time + between(0, 10 * MINUTE), line]);
    }
  }
  return lines
    .sort(([left], [right]) => left - right)
    .map(([, line]) => `${line}\n`)
    .join('');
}
