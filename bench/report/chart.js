// A row for each part that has peers: a bar from 1x to the geometric mean, and a dot for each query, on a log scale.
import { outcomeOf, times } from './figures.js';
import { headingOf } from './tables.js';

const [WIDTH, LEFT, RIGHT, TOP, ROW] = [880, 370, 800, 84, 24];
const [FASTER, SLOWER, INK, FAINT, GRID] = ['#7cc3b1', '#f2ac79', '#1f2328', '#59636e', '#e1e4e8'];

const escaped = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const label = (x, y, text, more = '') => `<text x="${x}" y="${y}" ${more}>${escaped(text)}</text>`;

/** `parts` are pairs of a part and its records. */
export function chart(parts) {
  const rows = parts
    .filter(([part]) => !part.setups)
    .map(([part, records]) => ({
      title: headingOf(part).replace(',000,000 rows', 'M rows'),
      ...outcomeOf(part, records),
    }))
    .filter(({ mean }) => mean);
  const powers = rows.flatMap(({ ratios }) => ratios.map(Math.log2));
  const [low, high] = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const xOf = (ratio) => Math.round(LEFT + ((Math.log2(ratio) - low) / (high - low)) * (RIGHT - LEFT));
  const bottom = TOP + rows.length * ROW;

  const grid = Array.from({ length: high - low + 1 }, (_, step) => 2 ** (low + step)).flatMap((ratio) => [
    `<path d="M${xOf(ratio)} ${TOP}V${bottom}" stroke="${ratio === 1 ? INK : GRID}"/>`,
    label(
      xOf(ratio),
      TOP - 8,
      ratio < 1 ? `1/${1 / ratio}` : `${ratio}x`,
      `text-anchor="middle" fill="${FAINT}"`,
    ),
  ]);
  const marks = rows.flatMap(({ title, ratios, mean }, at) => {
    const y = TOP + at * ROW + ROW / 2;
    const [from, to] = [xOf(Math.min(1, mean)), xOf(Math.max(1, mean))];
    return [
      label(LEFT - 14, y + 4, title, 'text-anchor="end"'),
      `<rect x="${from}" y="${y - 8}" width="${to - from}" height="16" fill="${mean < 1 ? SLOWER : FASTER}"/>`,
      ...ratios.map((ratio) => `<circle cx="${xOf(ratio)}" cy="${y}" r="2.5" fill-opacity="0.7"/>`),
      label(WIDTH - 16, y + 4, times(mean), 'text-anchor="end" font-weight="bold"'),
    ];
  });
  const title = 'Speed of shardframe against the faster of DuckDB and Polars';
  const height = bottom + 16;
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${escaped(title)}</title>`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    label(16, 28, title, 'font-size="16" font-weight="bold"'),
    label(
      16,
      48,
      'Right of 1x, shardframe is faster. A dot is a query; a bar and its figure are the geometric mean.',
      `fill="${FAINT}"`,
    ),
    ...grid,
    ...marks,
    '</svg>',
  ].join('\n')}\n`;
}
