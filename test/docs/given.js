// What the manual's examples take for granted.

const SALES = 'region,amount\nnorth,10\nsouth,40\nnorth,25\n';

/** In the folder where they run. */
export const FILES = {
  'sales.csv': SALES,
  'sales/1.csv': SALES,
  'huge.csv': 'time\n2\n1\n',
  'score.js': 'export const score = (text) => text.length / 2;',
};

/** Code for the names that a fragment uses without declaring them. */
export const NAMES = {
  df: `sf.dataframe({ k: ['a', 'b'], v: [1, 2], user: [1, 1], city: ['Oslo', 'Rome'], text: ['x', 'y'], time: [new Date(0), new Date(9)] })`,
  other: `sf.dataframe({ k: ['a'], label: ['A'] })`,
  orders: `sf.dataframe({ email: [' A@B.c', null], placed: ['01/02/2024 10:00', null], price: ['free', '1.234'] })`,
  regions: `new Map([['Oslo', 'north']])`,
  first: `'page 1'`,
  fetch: `async (_: string) => ({ json: async () => ({ items: [{ total: '1.50' }], next: '' }) })`,
};
