import { chanceOf } from './chance.js';

const CUSTOMERS = ['Acme  Ltd', ' Müller GmbH', 'Nakamura, Ito & Co ', 'Okafor Trading'];
const REGIONS = ['North', 'north ', 'NORTH', 'South', ' south', 'East', 'West', '', 'n/a'];

/** CSV as a spreadsheet exports it: a title, mixed formats, corrected orders, and rows that are wrong or cut short. */
export function salesExport({ orders = 3000, seed = 1 } = {}) {
  const { between, pick, oneIn } = chanceOf(seed);
  const lines = ['Sales export', 'Order No,Order Date,Customer,Region,Qty,Unit Price'];
  for (let order = 1; order <= orders; order++) {
    const [month, day] = [between(1, 4), between(1, 31)].map((part) => String(part).padStart(2, '0'));
    const price = (between(100, 250_000) / 100).toLocaleString('en-US', { minimumFractionDigits: 2 });
    const cells = [
      oneIn(200) ? '' : String(oneIn(25) ? between(1, order) : order).padStart(6, '0'),
      oneIn(3) ? `2024-${month}-${day}` : `${day}/${month}/2024`,
      `"${pick(CUSTOMERS)}"`,
      pick(REGIONS),
      oneIn(40) ? pick(['', 'two', '0', '-1']) : between(1, 12),
      `"${oneIn(60) ? 'TBD' : pick([price, `$${price}`, ` $ ${price}`])}"`,
    ];
    lines.push(cells.slice(0, oneIn(300) ? 3 : undefined).join(','));
  }
  return `${lines.join('\r\n')}\r\n`;
}
