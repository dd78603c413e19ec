import { BOOLEAN, oneOf, type Rule, wholeNumber } from '../core/checks.js';
import type { Schema } from '../core/dtype.js';
import { SCHEMA } from '../core/dtypes.js';
import type { RunOptions } from './run.js';

export interface ScanCsvOptions<S extends Schema = Schema> extends RunOptions {
  /** Dtypes by column name. Columns that it leaves out are inferred. */
  readonly schema?: S;
  /**
   * What inference looks at. `'sample'`, the default, reads a file of up to 32 MiB whole, and a larger one in
   * blocks from its first byte to its last. `'all'` reads everything. `'none'` makes every column String.
   */
  readonly infer?: 'sample' | 'all' | 'none';
  /** The character between fields. Default: comma, tab, semicolon or `|`, whichever fits the first lines. */
  readonly delimiter?: string;
  /** The character around fields that hold a delimiter or a line break. Default: `"`. */
  readonly quote?: string;
  /** With `false`, the first line is data, and the columns are `column_1`, `column_2` and so on. */
  readonly header?: boolean;
  /** Lines to pass over at the start of each file. */
  readonly skipRows?: number;
  /** Words that are null in every column. Default: `NA`, `null` and their like, and only in columns that are not text. */
  readonly nullValues?: readonly string[];
}

/** Not what a number or a Bool is spelt with, as those are written without quotes. */
export const DELIMITER: Rule = [
  (value) => typeof value === 'string' && /^\p{ASCII}$/u.test(value) && !/[a-z0-9.+\-"\r\n]/i.test(value),
  'one ASCII character other than a letter, a digit, a line break or one of . + - "',
];

export const SCAN_CSV_RULES: Readonly<Record<string, Rule>> = {
  schema: SCHEMA,
  infer: oneOf('sample', 'all', 'none'),
  delimiter: DELIMITER,
  quote: [(value) => value === '"' || DELIMITER[0](value), 'one ASCII punctuation character'],
  header: BOOLEAN,
  skipRows: wholeNumber(0),
  nullValues: [
    (value) => Array.isArray(value) && value.every((word) => typeof word === 'string'),
    'an array of strings',
  ],
};
