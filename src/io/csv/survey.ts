// What a task finds out about the values of each field.
import { DType } from '../../core/dtypes.js';
import { parseFormatted } from '../../kernels/casts/text.js';
import type { Arena } from '../../kernels/heap.js';
import { kernels, setWord, wordAt } from '../../kernels/module.js';
import { ALL_VALID, type Scratch, type Vector } from '../../kernels/vector.js';
import { type CsvFile, PLAIN_NUMBERS } from './csv-file.js';
import type { FieldParser } from './field-parser.js';
import type { TextWindow } from './text-window.js';

const { Finding, Seen } = kernels;

/** Those that inference tries. `%~` is a time of day, which may be missing after a date. */
export const TIME_FORMATS = [
  '%Y-%m-%d%~',
  '%Y/%m/%d%~',
  '%d.%m.%Y%~',
  '%d/%m/%Y%~',
  '%m/%d/%Y%~',
  '%d-%m-%Y%~',
  '%m-%d-%Y%~',
  '%d %b %Y%~',
  '%d-%b-%Y%~',
  '%b %d %Y%~',
  '%b %d, %Y%~',
  '%H:%M:%S',
  '%H:%M:%S.%f',
];

/** Enough for any year, so that the range of a unit does not decide what is a date. */
const PROBE_DTYPE = DType.Datetime({ timeUnit: 'us' });
const FINE_DTYPE = DType.Datetime({ timeUnit: 'ns' });

/** Tried before all others: they rule out every format for ordinary text, at a small part of the cost. */
const FIRST_ROWS = 4;

export interface FieldFindings {
  /** The `Seen` bits under each of the file's candidate number styles. */
  readonly seen: readonly number[];
  /** How many cells are numbers in some style, and how many are words; the first of those. */
  readonly numbers: number;
  readonly words: number;
  readonly firstWord: { readonly offset: number; readonly value: string } | undefined;
  /** The formats that every value fits, the caller's first, with the `TimeParts` seen. */
  readonly timeFormats: ReadonlyMap<string, number>;
}

export class FieldSurvey {
  readonly #field: number;
  readonly #file: CsvFile;
  readonly #address: number;
  readonly #timeFormats: Map<string, number>;
  #firstWord: FieldFindings['firstWord'];

  constructor(file: CsvFile, field: number, arena: Arena) {
    const given = file.candidates.timeFormats[field];
    this.#field = field;
    this.#file = file;
    this.#address = arena.filled(Finding.FieldCount * 4, 0);
    this.#timeFormats = new Map([...(given ? [given] : []), ...TIME_FORMATS].map((format) => [format, 0]));
  }

  get findings(): FieldFindings {
    const word = (finding: number) => wordAt(this.#address, finding);
    return {
      seen: this.#file.candidates.styles.map((_, style) => word(Finding.FirstStyle + style)),
      numbers: word(Finding.Numbers),
      words: word(Finding.Words),
      firstWord: this.#firstWord,
      timeFormats: this.#timeFormats,
    };
  }

  add(window: TextWindow, parser: FieldParser, rows: number, scratch: Scratch): void {
    const field = this.#field;
    const { styles, timeFormats } = this.#file.candidates;
    const [first, second = first] = styles;
    setWord(this.#address, Finding.FirstWord, 0);
    kernels.classifyCsvColumn(
      parser.settings,
      rows,
      field,
      scratch.rows,
      first.decimal,
      second.decimal,
      first.thousands,
      this.#address,
    );
    const row = wordAt(this.#address, Finding.FirstWord);
    if (row !== 0)
      this.#firstWord ??= {
        offset: window.fieldOffset(row, field),
        value: window.fieldBytes(row, field).toString(),
      };
    // Only a format of the caller's can be all digits.
    const seen = wordAt(this.#address, Finding.FirstStyle);
    if (seen !== 0 && !(seen & Seen.Text) && !timeFormats[field]) this.#timeFormats.clear();
    if (this.#timeFormats.size === 0) return;
    const text = parser.read(rows, field, 'bare', PLAIN_NUMBERS, true, scratch);
    if ('misfit' in text) return;
    this.#tryTimeFormats(text, { ...scratch, rows: Math.min(FIRST_ROWS, scratch.rows) });
    this.#tryTimeFormats(text, scratch);
  }

  #tryTimeFormats(text: Vector, scratch: Scratch): void {
    const countValid = (validity: number) =>
      validity === ALL_VALID ? scratch.rows : kernels.countFlags(validity, scratch.rows);
    for (const [format, known] of this.#timeFormats) {
      let tried = parseFormatted(text, PROBE_DTYPE, format, scratch);
      if (tried.parts & kernels.TimeParts.Nanoseconds)
        tried = parseFormatted(text, FINE_DTYPE, format, scratch);
      if (countValid(tried.counts.validity) < countValid(text.validity)) this.#timeFormats.delete(format);
      else this.#timeFormats.set(format, known | tried.parts);
    }
  }
}
