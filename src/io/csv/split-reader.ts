// Reads one split of a CSV file: the rows that start in a byte range.
import type { Tuning } from '../../core/settings.js';
import type { CsvFile } from '../../core/sources.js';
import { nullVector } from '../../kernels/chunk-reader.js';
import type { Arena } from '../../kernels/heap.js';
import type { Batch } from '../../kernels/vector.js';
import { type ByteSource, openSource } from '../byte-source.js';
import { type CsvColumn, FieldParser } from './field-parser.js';
import { CsvFault, errorOfFault } from './parse-errors.js';
import { guessRowStart, type RowList, readRows } from './row-reader.js';
import { TextWindow } from './text-window.js';

export interface CsvSplit {
  readonly file: CsvFile;
  readonly from: number;
  readonly to: number;
  /** `from` is known to start a row. If not, the reader guesses, and nothing it says counts until that is confirmed. */
  readonly exact: boolean;
}

/** After a wrong guess, the rest of the file may look like one row; a real row this long is read again. */
const LONGEST_GUESSED_ROW_BYTES = 4 * 2 ** 20;

export class SplitReader {
  readonly #split: CsvSplit;
  readonly #tuning: Tuning;
  readonly #source: ByteSource;
  readonly #window: TextWindow;
  readonly #parser: FieldParser;
  readonly #arena: Arena;
  /** The offset of the first row read, and that after the last. */
  readonly range = { start: 0, end: 0 };

  constructor(split: CsvSplit, tuning: Tuning, arena: Arena) {
    const longestRowBytes = Math.min(
      tuning.longestRowBytes,
      split.exact ? Number.POSITIVE_INFINITY : LONGEST_GUESSED_ROW_BYTES,
    );
    this.#split = split;
    this.#tuning = { ...tuning, longestRowBytes };
    this.#arena = arena.child();
    this.#source = openSource(split.file);
    this.#window = new TextWindow(this.#source, split.file.dialect, arena);
    this.#parser = new FieldParser(this.#window, split.file, arena);
  }

  /** A column that the file lacks is null. Text points into the window, so it is not copied. */
  *batches(columns: readonly CsvColumn[]): Generator<Batch> {
    const positions = new Map(this.#split.file.names.map((name, field) => [name, field]));
    const { vectorRows } = this.#tuning;
    const arena = this.#arena;
    try {
      for (const { rows, count } of this.#rowLists()) {
        // Even shares, so that no batch is a small remainder.
        const share = Math.ceil(count / Math.ceil(count / vectorRows));
        for (let first = 0; first < count; first += share) {
          arena.reset();
          const scratch = { rows: Math.min(share, count - first), arena };
          const vectors = columns.map((column) => {
            const field = positions.get(column.name);
            if (field === undefined) return nullVector(column.dtype, scratch);
            return this.#parser.parse(rows + first * 4, field, column, scratch);
          });
          yield { rows: scratch.rows, columns: vectors };
        }
      }
    } catch (error) {
      throw this.#explain(error);
    }
  }

  /** Adds what each field holds to its entry in `seen`. The batches have no columns. */
  *classify(seen: number[]): Generator<Batch> {
    try {
      for (const { rows, count } of this.#rowLists()) {
        this.#split.file.names.forEach((_, field) => {
          seen[field] = this.#parser.classify(rows, count, field, seen[field] ?? 0);
        });
        yield { rows: count, columns: [] };
      }
    } catch (error) {
      throw this.#explain(error);
    }
  }

  close(): void {
    this.#source.close();
  }

  *#rowLists(): Generator<RowList> {
    const { file, from, to, exact } = this.#split;
    const start = exact ? from : guessRowStart(this.#window, file.names.length, from, to, this.#tuning);
    Object.assign(this.range, { start, end: start });
    for (const list of readRows(this.#window, file.names, start, to, this.#tuning)) {
      this.range.end = list.end;
      yield list;
    }
  }

  #explain(error: unknown): unknown {
    return error instanceof CsvFault && this.#split.exact ? errorOfFault(error, this.#source) : error;
  }
}
