import { BOOLEAN, DELIMITER, isRecord, oneOf, type Rule, STRING, wholeNumber } from '../core/checks.js';
import type { Schema } from '../core/dtype.js';
import { invalidArgument } from '../core/errors.js';
import { timeFormat } from '../core/time-formats.js';
import { SCAN_TEXT_RULES, type ScanTextOptions } from './scanning.js';

/** The options of `scanCsv` and `scan`. */
export interface ScanCsvOptions<S extends Schema = Schema> extends ScanTextOptions<S> {
  /** The character between fields. Default: comma, tab, semicolon or `|`, whichever fits the first lines. */
  readonly delimiter?: string;
  /** The character around fields that hold a delimiter or a line break. Default: `"`. */
  readonly quote?: string;
  /** What stands before a quote, or before itself, within quotes, such as a backslash. Default: quotes are doubled. */
  readonly escape?: string;
  /** Lines that begin with this character are skipped. */
  readonly comment?: string;
  /** With `false`, the first line is data, and the columns are `column_1`, `column_2` and so on. */
  readonly header?: boolean;
  /** Lines to pass over at the start of each file. Default: those that look like a title, with a warning. */
  readonly skipRows?: number;
  /** Words that are null in every column. Default: `NA`, `null` and their like, and only in columns that are not text. */
  readonly nullValues?: readonly string[];
  /** The decimal mark. Default: whichever fits each column. */
  readonly decimal?: '.' | ',';
  /** The mark between thousands; `''` for none. Default: any usual one. */
  readonly thousands?: ',' | '.' | ' ' | "'" | '_' | '';
  /** How dates and times are written, for all columns or by name, as in `'%d/%m/%Y %H:%M'`. The directives are those of `str.toDatetime`. */
  readonly dateFormat?: string | Readonly<Record<string, string>>;
}

const PUNCTUATION: Rule = [
  (value) => value === '"' || DELIMITER[0](value),
  'one ASCII punctuation character',
];

export const SCAN_CSV_RULES: Readonly<Record<string, Rule>> = {
  ...SCAN_TEXT_RULES,
  delimiter: DELIMITER,
  quote: PUNCTUATION,
  escape: PUNCTUATION,
  comment: DELIMITER,
  decimal: oneOf('.', ','),
  thousands: oneOf(',', '.', ' ', "'", '_', ''),
  dateFormat: [
    (value) => (isRecord(value) ? Object.values(value) : [value]).every(STRING[0]),
    'a format such as "%d/%m/%Y", or an object of those by column',
  ],
  header: BOOLEAN,
  skipRows: wholeNumber(0),
  nullValues: [
    (value) => Array.isArray(value) && value.every((word) => typeof word === 'string'),
    'an array of strings',
  ],
};

/** The option with each format checked and its shorthands spelt out. */
export function checkedDateFormat(
  call: string,
  { dateFormat }: ScanCsvOptions,
): ScanCsvOptions['dateFormat'] {
  const checked = (given: string) => {
    const what = `The option dateFormat of ${call}`;
    const format = timeFormat(what, given, 'read');
    if (format.has('YyHI')) return format.text;
    throw invalidArgument(`${what} needs a year, %Y or %y, or an hour, %H or %I.`);
  };
  return typeof dateFormat === 'object'
    ? Object.fromEntries(Object.entries(dateFormat).map(([name, given]) => [name, checked(given)]))
    : dateFormat === undefined
      ? undefined
      : checked(dateFormat);
}
