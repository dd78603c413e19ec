// Reads the two ends of a CSV file: its dialect, its column names, and where its rows begin and end.

import type { Tuning } from '../../core/settings.js';
import type { FileVersion } from '../../core/sources.js';
import { countOf, quoted } from '../../core/text.js';
import { Arena } from '../../kernels/heap.js';
import { type LocalSource, openLocal } from '../byte-source.js';
import { distinctNames } from '../distinct-names.js';
import { describePlace, explainFault, lineAt, TextFault } from '../text-faults.js';
import {
  COMMA,
  type CsvDialect,
  type CsvFile,
  NO_BYTE,
  type NumberStyle,
  PLAIN_NUMBERS,
  POINT,
  USUAL_THOUSANDS,
} from './csv-file.js';
import { countTitleLines, isPadded, type Line, trimName } from './layout.js';
import { faultInFields, loadLines } from './row-reader.js';
import { TextWindow } from './text-window.js';

export interface HeaderOptions {
  readonly delimiter?: string;
  readonly quote?: string;
  readonly escape?: string;
  readonly comment?: string;
  readonly header?: boolean;
  readonly skipRows?: number;
  readonly nullValues?: readonly string[];
  readonly decimal?: string;
  readonly thousands?: string;
  readonly dateFormat?: string | Readonly<Record<string, string>>;
}

export interface Header {
  readonly file: CsvFile;
  readonly estimatedRows: number;
  readonly warnings: readonly string[];
}

const DELIMITERS = [',', '\t', ';', '|'];
const LOOK_BYTES = 2 ** 14;
const LOOK_LINES = 48;

function byteOf(character: string | undefined): number {
  return character ? character.charCodeAt(0) : NO_BYTE;
}

function textAt(source: LocalSource, start: number, length: number): string {
  const bytes = Buffer.alloc(Math.min(length, source.file.size - start));
  source.readInto(bytes, start);
  return bytes.toString('latin1');
}

function checkWidth(window: TextWindow, line: number, mostColumns: number): void {
  if (window.fieldCount(line) <= mostColumns) return;
  const problem = `there are ${countOf(window.fieldCount(line), 'field')}, more than the limit of ${countOf(mostColumns, 'column')}`;
  throw new TextFault(
    window.lineOffset(line),
    problem,
    'Check that its rows end in line breaks.',
    {},
    'LIMIT',
  );
}

/** The first lines after `skipRows` that are neither blank nor comments. A fault ends the list, and is thrown if it is empty. */
function firstLines(
  source: LocalSource,
  dialect: CsvDialect,
  start: number,
  skipRows: number,
  tuning: Tuning,
): Line[] {
  const arena = new Arena();
  const window = new TextWindow(source, dialect, source.file.size, arena);
  const lines: Line[] = [];
  let toSkip = skipRows;
  try {
    for (
      let offset = start;
      offset < source.file.size && lines.length < 2;
      offset = window.lineOffset(window.lineCount)
    ) {
      loadLines(window, offset, LOOK_BYTES, tuning.longestRowBytes);
      for (let line = 0; line < window.lineCount && lines.length < LOOK_LINES; line++) {
        if (toSkip-- > 0) continue;
        checkWidth(window, line, tuning.mostColumns);
        const cells = Array.from({ length: window.fieldCount(line) }, (_, field) =>
          window.fieldBytes(window.line(line), field).toString(),
        );
        if ((cells.length === 1 && cells[0].trim() === '') || cells[0].charCodeAt(0) === dialect.comment)
          continue;
        lines.push({
          cells,
          start: window.lineOffset(line),
          end: window.lineOffset(line + 1),
          fault: faultInFields(window, line, []),
        });
      }
    }
  } catch (error) {
    if (lines.length === 0 || !(error instanceof TextFault)) throw error;
  } finally {
    arena.free();
  }
  return lines;
}

interface Reading {
  readonly dialect: CsvDialect;
  readonly titles: readonly Line[];
  /** From the header on. */
  readonly lines: readonly Line[];
}

/** How well a delimiter fits: it should give several columns, the same on every line, with no line left over. */
function scoreOf({ lines, titles }: Reading): number {
  const width = lines[0]?.cells.length ?? 0;
  if (width < 2 || lines[0].fault) return 0;
  const fitting = lines.filter(
    ({ cells }) => cells.length === width || (cells.length === width + 1 && cells[width] === ''),
  );
  return 1 + fitting.length / lines.length - titles.length / LOOK_LINES / 4;
}

function chooseReading(
  source: LocalSource,
  start: number,
  delimiters: readonly string[],
  options: HeaderOptions,
  tuning: Tuning,
): Reading {
  const { quote = '"', header = true, skipRows, nullValues } = options;
  const readWith = (delimiter: string, padded: boolean): Reading => {
    const escapeMark = options.escape === quote ? undefined : options.escape;
    const dialect = {
      delimiter: byteOf(delimiter),
      quote: byteOf(quote),
      escape: byteOf(escapeMark),
      comment: byteOf(options.comment),
      padded,
      nullValues,
    };
    const lines = firstLines(source, dialect, start, skipRows ?? 0, tuning);
    const titleCount = header && skipRows === undefined ? countTitleLines(lines) : 0;
    if (!padded && header && delimiter !== ' ' && lines.length > 0 && isPadded(lines[titleCount].cells))
      return readWith(delimiter, true);
    return { dialect, titles: lines.slice(0, titleCount), lines: lines.slice(titleCount) };
  };
  let best: Reading | undefined;
  let refusal: TextFault | undefined;
  for (const delimiter of delimiters) {
    try {
      const reading = readWith(delimiter, false);
      if (scoreOf(reading) > (best ? scoreOf(best) : 0)) best = reading;
      if (scoreOf(reading) === 2) break;
    } catch (error) {
      if (!(error instanceof TextFault)) throw error;
      if (error.code === 'LIMIT') refusal ??= error;
    }
  }
  if (refusal && !best) throw refusal;
  return best ?? readWith(delimiters[0], false);
}

/** The header's names, with an empty one last if and only if the rows have a last field for it. */
function namesFor(written: readonly string[], rows: readonly Line[]): string[] {
  const allRows = (test: (cells: readonly string[]) => boolean) =>
    rows.length > 0 && rows.every(({ cells }) => test(cells));
  if (
    written.length > 1 &&
    allRows((cells) => cells.length === written.length + 1 && cells.at(-1)?.trim() === '')
  )
    return [...written, ''];
  return written.length > 1 &&
    written.at(-1) === '' &&
    allRows((cells) => cells.length === written.length - 1)
    ? written.slice(0, -1)
    : [...written];
}

/** Where the rows end, less those of nothing but delimiters, which spreadsheets leave at the very end. */
function endOfRows(
  source: LocalSource,
  dataStart: number,
  delimiter: number,
): { dataEnd: number; padding: number } {
  let dataEnd = source.file.size;
  let padding = 0;
  const bare = new RegExp(`^\\x${delimiter.toString(16).padStart(2, '0')}+(\\r\\n|\\n|\\r)?$`);
  for (let length = LOOK_BYTES; ; length *= 4) {
    const start = Math.max(dataStart, dataEnd - length);
    const lines = textAt(source, start, dataEnd - start).split(/(?<=\n|\r(?!\n))/);
    // The first may be part of a line.
    for (let line = lines.length - 1; line >= Number(start > dataStart); line--, padding++) {
      if (!bare.test(lines[line])) return { dataEnd, padding };
      dataEnd -= lines[line].length;
    }
    if (start === dataStart || (lines.length === 1 && !bare.test(lines[0]))) return { dataEnd, padding };
  }
}

function stylesFor({ decimal, thousands }: HeaderOptions): NumberStyle[] {
  if (decimal === undefined && thousands === undefined)
    return [POINT, COMMA].map((mark) => ({ decimal: mark, thousands: USUAL_THOUSANDS }));
  return [
    {
      decimal: byteOf(decimal ?? (thousands === '.' ? ',' : '.')),
      thousands: thousands === undefined ? USUAL_THOUSANDS : byteOf(thousands),
    },
  ];
}

function describeFile(
  source: LocalSource,
  textStart: number,
  options: HeaderOptions,
  tuning: Tuning,
): Header {
  const { file } = source;
  const { header = true, dateFormat } = options;
  // Excel's way of naming the delimiter.
  const [sepLine = '', sep] = /^"?sep=([^\r\n])"?(?:\r\n|\n|\r)/i.exec(textAt(source, textStart, 16)) ?? [];
  const start = textStart + sepLine.length;
  const given = options.delimiter ?? sep;
  const { dialect, titles, lines } = chooseReading(
    source,
    start,
    given ? [given] : DELIMITERS,
    options,
    tuning,
  );
  const [first, ...rows] = lines;
  if (first?.fault) throw first.fault;

  const written = namesFor(
    first?.cells.map((cell) => (header ? trimName(cell, dialect) : '')) ?? [],
    header ? rows : [],
  );
  const fields = distinctNames(written, (position) => `column_${position + 1}`);
  // In a file of one column, a blank first line is a null.
  const dataStart = !first
    ? file.size
    : header
      ? first.end
      : fields.length === 1 && !options.skipRows
        ? start
        : first.start;
  const { dataEnd, padding } =
    fields.length > 1 ? endOfRows(source, dataStart, dialect.delimiter) : { dataEnd: file.size, padding: 0 };
  // Until a survey finds a value in it, a last column with no name is taken for a delimiter at the end of each line.
  const endsInDelimiter =
    header &&
    written.length > 1 &&
    written.at(-1) === '' &&
    rows.every(({ cells }) => cells.at(-1)?.trim() === '');

  const styles = stylesFor(options);
  const timeFormats = fields.map((name) =>
    typeof dateFormat === 'object'
      ? Object.hasOwn(dateFormat, name)
        ? dateFormat[name]
        : undefined
      : dateFormat,
  );
  const spellings = timeFormats.map((timeFormat) => ({
    ...(styles.length === 1 ? styles[0] : PLAIN_NUMBERS),
    timeFormat,
  }));
  const warnings: string[] = [];
  if (titles.length > 0) {
    const skipped = `${countOf(titles.length, 'line')} above it, beginning ${quoted(titles[0].cells[0])}`;
    warnings.push(
      `${describePlace(file.path, lineAt(file, first.start))} was taken for the header, and ${skipped}, skipped. Pass { skipRows } to choose the header yourself.`,
    );
  }
  if (padding > 0)
    warnings.push(
      `${describePlace(file.path, lineAt(file, dataEnd))}: ${countOf(padding, 'line')} of nothing but delimiters at the end of the file, skipped.`,
    );
  const bytesPerRow = first ? ((lines.at(-1)?.end ?? 0) - first.start) / lines.length : 1;
  return {
    file: {
      ...file,
      dialect,
      dataStart,
      dataEnd,
      fields,
      names: endsInDelimiter ? fields.slice(0, -1) : fields,
      spellings,
      candidates: { styles, timeFormats },
    },
    estimatedRows: Math.ceil((dataEnd - dataStart) / bytesPerRow),
    warnings,
  };
}

export function readHeader(
  file: FileVersion,
  textStart: number,
  options: HeaderOptions,
  tuning: Tuning,
): Header {
  const source = openLocal(file);
  try {
    return describeFile(source, textStart, options, tuning);
  } catch (error) {
    throw explainFault(error, file);
  } finally {
    source.close();
  }
}
