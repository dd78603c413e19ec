// What a scan has learnt about one CSV file.
import type { TextFile } from '../../core/sources.js';

/** The value of a character that a dialect does not have. */
export const NO_BYTE = 0x100;
/** For `thousands`: whichever of point and comma is not the decimal mark, an apostrophe, or a space that does not break. */
export const USUAL_THOUSANDS = 0x101;
export const POINT = 0x2e;
export const COMMA = 0x2c;

/** Characters are byte values. */
export interface CsvDialect {
  readonly delimiter: number;
  readonly quote: number;
  readonly escape: number;
  readonly comment: number;
  /** Spaces around fields are there for the eye. */
  readonly padded: boolean;
  /** Words that are null in every column, in place of the usual ones. */
  readonly nullValues: readonly string[] | undefined;
}

export interface NumberStyle {
  readonly decimal: number;
  readonly thousands: number;
}

export const PLAIN_NUMBERS: NumberStyle = { decimal: POINT, thousands: NO_BYTE };

/** How one field's values are written. Without a `timeFormat`, times are ISO 8601. */
export interface Spelling extends NumberStyle {
  readonly timeFormat?: string;
}

export interface CsvFile extends TextFile {
  readonly dialect: CsvDialect;
  /** The name of each field of a row. One more than `names` if every row ends in a delimiter. */
  readonly fields: readonly string[];
  /** By field. */
  readonly spellings: readonly Spelling[];
  /** What a survey is to try: the caller's own style or both usual ones, and each field's formats. */
  readonly candidates: {
    readonly styles: readonly NumberStyle[];
    readonly timeFormats: readonly (string | undefined)[];
  };
}
