// Guesses about how a person or a report has laid a table out, from its first lines.
import type { TextFault } from '../text-faults.js';
import { type CsvDialect, NO_BYTE } from './csv-file.js';

export interface Line {
  /** As written, quotes and all. */
  readonly cells: readonly string[];
  readonly start: number;
  readonly end: number;
  readonly fault: TextFault | undefined;
}

const MOST_TITLE_LINES = 24;

function filledCells({ cells }: Line): number {
  return cells.filter((cell) => cell.trim() !== '').length;
}

function isNumberOrDate(cell: string): boolean {
  return /^[\s"]*[-+]?\d[\d\s.,:/T-]*["\s]*$/.test(cell);
}

/** A heading, or a note such as "Exported,2024-05-01", perhaps padded with delimiters to the table's width. */
function isTitle(line: Line, header: Line): boolean {
  const filled = filledCells(line);
  if (filled === 0 || line.cells[0].startsWith('#')) return true;
  return line.cells.slice(0, filled).every((cell) => cell.trim() !== '') && filled <= header.cells.length / 2;
}

/**
 * How many lines stand above the header. To pass over any, it takes a later line of names that the rows
 * below it fit, and a sign that this is the header: numbers under the names, or a gap above them.
 */
export function countTitleLines(lines: readonly Line[]): number {
  for (let count = 0; count < Math.min(lines.length - 1, MOST_TITLE_LINES); count++) {
    const header = lines[count];
    const width = header.cells.length;
    const isNames =
      width > 1 && filledCells(header) > Math.max(width / 2, 1) && !header.cells.some(isNumberOrDate);
    if (!isNames || lines[count + 1].cells.length < width) continue;
    const titles = lines.slice(0, count);
    if (!titles.every((line) => isTitle(line, header))) {
      // A note can hold delimiters of its own and look like names; a full line above cannot be a title.
      if (titles.some((line) => filledCells(line) >= width && !line.cells[0].startsWith('#'))) return 0;
      continue;
    }
    const below = lines.slice(count + 1);
    const hasNumbers = below.some(({ cells }) => cells.some(isNumberOrDate));
    const hasNamesBelow =
      hasNumbers && header.cells[0].startsWith('# ') && !below[0].cells.some(isNumberOrDate);
    if (hasNamesBelow || (header.cells[0].startsWith('#') && below.some((line) => filledCells(line) > width)))
      continue;
    const hasGap = titles.some(
      (line, at) =>
        line.end < lines[at + 1].start || filledCells(line) === 0 || line.cells[0].startsWith('#'),
    );
    return hasNumbers || hasGap ? count : 0;
  }
  return 0;
}

/** Whether the names have spaces on the same side of every delimiter, as in "a, b, c". */
export function isPadded(names: readonly string[]): boolean {
  return (
    names.length > 1 &&
    (names.slice(1).every((name) => name.startsWith(' ')) ||
      names.slice(0, -1).every((name) => name.endsWith(' ')))
  );
}

/** A name keeps the spaces inside its quotes, and loses any others. */
export function trimName(cell: string, dialect: CsvDialect): string {
  const quote = String.fromCharCode(dialect.quote);
  if (!cell.startsWith(quote)) return cell.replace(/^[ \t]+|[ \t]+$/g, '');
  const name = cell.slice(1, -1).replaceAll(quote + quote, quote);
  const escapeMark = String.fromCharCode(dialect.escape);
  const unescaped = dialect.escape === NO_BYTE ? name : name.replaceAll(escapeMark + escapeMark, escapeMark);
  return dialect.padded ? unescaped.replaceAll('\x1f', '') : unescaped;
}
