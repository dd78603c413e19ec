// Reads the start of a CSV file: its dialect, its column names and where its rows begin.
import { ShardframeError } from '../../core/errors.js';
import type { Tuning } from '../../core/settings.js';
import type { CsvDialect, CsvFile, FileVersion } from '../../core/sources.js';
import { Arena } from '../../kernels/heap.js';
import { type ByteSource, describePath, openSource } from '../byte-source.js';
import { CsvFault, errorOfFault } from './parse-errors.js';
import { faultInFields, loadLines } from './row-reader.js';
import { TextWindow } from './text-window.js';

export interface HeaderOptions {
  readonly delimiter?: string;
  readonly quote?: string;
  readonly header?: boolean;
  readonly skipRows?: number;
  readonly nullValues?: readonly string[];
}

const DELIMITERS = [',', '\t', ';', '|'];
const UTF8_MARK = 'efbbbf';
const FIRST_READ_BYTES = 2 ** 14;

/** The first bytes, in hexadecimal, of files that are no UTF-8 text. */
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^(fffe|feff|(..00){2}|(00..){2})/, 'its encoding is UTF-16 or UTF-32. Convert it to UTF-8 first.'],
  [/^(1f8b|28b52ffd)/, 'it is compressed. Decompress it first.'],
  [/^504b0304/, 'it is a zip archive or a workbook. Unpack it, or save the sheet as CSV.'],
];

function startOfText(source: ByteSource): number {
  const { path, size } = source.file;
  const head = Buffer.alloc(Math.min(4, size));
  source.read(head, 0);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(head.toString('hex')));
  if (other)
    throw new ShardframeError('PARSE', `${describePath(path)} is not UTF-8 text: ${other[1]}`, {
      file: path,
      line: 1,
    });
  return head.toString('hex').startsWith(UTF8_MARK) ? UTF8_MARK.length / 2 : 0;
}

/** Leaves the window on the first line that is neither skipped nor blank. Returns that line, or undefined at the end of the file. */
function findFirstLine(
  window: TextWindow,
  start: number,
  options: HeaderOptions,
  tuning: Tuning,
): number | undefined {
  let toSkip = options.skipRows ?? 0;
  for (let offset = start; offset < window.source.file.size; offset = window.lineOffset(window.lineCount)) {
    loadLines(window, offset, FIRST_READ_BYTES, tuning.longestRowBytes);
    for (let line = 0; line < window.lineCount; line++) {
      const isBlank = window.fieldCount(line) === 1 && window.fieldBytes(window.line(line), 0).length === 0;
      if (toSkip-- <= 0 && !isBlank) return line;
    }
  }
  return undefined;
}

function unquote(field: string, quote: string): string {
  return field.startsWith(quote) ? field.slice(1, -1).replaceAll(quote + quote, quote) : field;
}

/** An empty name becomes `column_3`, and a repeated one `name_2`. */
function makeDistinct(written: readonly string[]): string[] {
  const taken = new Set(written);
  const given = new Set<string>();
  return written.map((name, position) => {
    const base = name || `column_${position + 1}`;
    let distinct = base;
    for (let copy = 2; given.has(distinct) || (distinct !== name && taken.has(distinct)); copy++)
      distinct = `${base}_${copy}`;
    given.add(distinct);
    return distinct;
  });
}

interface Reading {
  readonly file: CsvFile;
  /** The lines after the first have as many fields as it has, as far as the window shows. */
  readonly consistent: boolean;
  readonly bytesPerRow: number;
}

function readWith(
  delimiter: string,
  source: ByteSource,
  options: HeaderOptions,
  tuning: Tuning,
  arena: Arena,
): Reading {
  const { quote = '"', header = true, nullValues } = options;
  const dialect: CsvDialect = { delimiter: delimiter.charCodeAt(0), quote: quote.charCodeAt(0), nullValues };
  const window = new TextWindow(source, dialect, arena);
  const start = startOfText(source);
  const line = findFirstLine(window, start, options, tuning);
  if (line === undefined)
    return {
      file: { ...source.file, dialect, dataStart: source.file.size, names: [] },
      consistent: true,
      bytesPerRow: 1,
    };

  const fault = faultInFields(window, line, []);
  if (fault) throw fault;
  const written = Array.from({ length: window.fieldCount(line) }, (_, field) =>
    header ? unquote(window.fieldBytes(window.line(line), field).toString(), quote) : '',
  );
  // In a file of one column, a blank first line is a null.
  const keepsBlanks = !header && written.length === 1 && !options.skipRows;
  const dataStart = keepsBlanks ? start : window.lineOffset(line + Number(header));
  return {
    file: { ...source.file, dialect, dataStart, names: makeDistinct(written) },
    consistent: window.listRows(written.length, Number.POSITIVE_INFINITY, line).nextLine === window.lineCount,
    bytesPerRow: (window.lineOffset(window.lineCount) - window.lineOffset(line)) / (window.lineCount - line),
  };
}

/** The first delimiter that gives several columns, preferring one that gives the same number on every line. */
function chooseReading(read: (delimiter: string) => Reading): Reading {
  let fallback: Reading | undefined;
  for (const delimiter of DELIMITERS) {
    try {
      const reading = read(delimiter);
      if (reading.file.names.length < 2) continue;
      if (reading.consistent) return reading;
      fallback ??= reading;
    } catch (error) {
      if (!(error instanceof CsvFault)) throw error;
    }
  }
  return fallback ?? read(DELIMITERS[0]);
}

export function readHeader(
  version: FileVersion,
  options: HeaderOptions,
  tuning: Tuning,
): { file: CsvFile; estimatedRows: number } {
  const source = openSource(version);
  const arena = new Arena();
  try {
    const read = (delimiter: string) => readWith(delimiter, source, options, tuning, arena);
    const { file, bytesPerRow } =
      options.delimiter === undefined ? chooseReading(read) : read(options.delimiter);
    return { file, estimatedRows: Math.ceil((file.size - file.dataStart) / bytesPerRow) };
  } catch (error) {
    throw error instanceof CsvFault ? errorOfFault(error, source) : error;
  } finally {
    arena.free();
    source.close();
  }
}
