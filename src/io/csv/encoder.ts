// Vectors to CSV text.
import { isTextual } from '../../core/dtype.js';
import { DType } from '../../core/dtypes.js';
import { toText } from '../../kernels/casts/text.js';
import { ValueList } from '../../kernels/chunk-builder.js';
import { vectorOf } from '../../kernels/chunk-reader.js';
import { Arena } from '../../kernels/heap.js';
import { kernels, setWord } from '../../kernels/module.js';
import type { Batch, Scratch, Vector } from '../../kernels/vector.js';

const COLON = 0x3a;

export interface CsvFormat {
  readonly delimiter: number;
  /** Keep a spreadsheet from running text as a formula. */
  readonly guardFormulas: boolean;
}

export class CsvEncoder {
  readonly #format: CsvFormat;
  readonly #arena: Arena;
  readonly text: ValueList;
  /** Some text began with `=`. */
  sawFormula = false;

  constructor(format: CsvFormat, arena: Arena) {
    this.#format = format;
    this.#arena = arena.child();
    this.text = new ValueList(arena);
  }

  append({ rows, columns }: Batch): void {
    const arena = this.#arena;
    arena.reset();
    const scratch = { rows, arena };
    const fields = arena.allocate(columns.length * 4);
    let bytes = rows * columns.length;
    columns.forEach((column, position) => {
      const views = this.#fieldsOf(column, scratch);
      setWord(fields, position, views);
      bytes += kernels.totalLength(views, rows);
    });
    kernels.joinCsvRows(fields, columns.length, rows, this.#format.delimiter, this.text.reserve(bytes));
    this.text.byteLength += bytes;
  }

  #fieldsOf(column: Vector, scratch: Scratch): number {
    const vector = toText(column, scratch);
    // Of all that is not text, only a time has a character that can be a delimiter.
    if (!isTextual(column.dtype) && this.#format.delimiter !== COLON) return vector.values;
    const { rows, arena } = scratch;
    const { delimiter } = this.#format;
    const guardFormulas = this.#format.guardFormulas && isTextual(column.dtype);
    const escaped = arena.allocate(kernels.totalLength(vector.values, rows) * 2 + rows * 3);
    const views = arena.allocate(rows * 8);
    if (kernels.escapeCsvText(vector.values, vector.validity, rows, delimiter, guardFormulas, escaped, views))
      this.sawFormula = true;
    return views;
  }
}

export function encodeHeader(
  names: readonly string[],
  format: CsvFormat,
): { bytes: Buffer; sawFormula: boolean } {
  const arena = new Arena();
  try {
    const encoder = new CsvEncoder(format, arena);
    encoder.append({ rows: 1, columns: names.map((name) => vectorOf([name], DType.String, arena)) });
    return { bytes: Buffer.from(encoder.text.piece.view()), sawFormula: encoder.sawFormula };
  } finally {
    arena.free();
  }
}
