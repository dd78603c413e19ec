// What a scan has learnt about its files, as plain data that plans, tasks and readers all use.

/** A file as it was when scanned; reading it after a change is an error. */
export interface FileVersion {
  readonly path: string;
  readonly size: number;
  readonly modified: number;
}

export interface CsvDialect {
  /** Byte values. */
  readonly delimiter: number;
  readonly quote: number;
  /** Words that are null in every column, in place of the usual ones. */
  readonly nullValues: readonly string[] | undefined;
}

export interface CsvFile extends FileVersion {
  readonly dialect: CsvDialect;
  /** The offset of the first row after the header. */
  readonly dataStart: number;
  /** The name of each field of a row. */
  readonly names: readonly string[];
}

export interface CsvScan {
  readonly format: 'csv';
  readonly files: readonly CsvFile[];
  /** The columns whose dtype the caller gave. */
  readonly declared: readonly string[];
  readonly estimatedRows: number;
}

export type Scan = CsvScan;
