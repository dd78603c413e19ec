// Turns one field of many rows into a vector, or finds out what dtype it could have.
import { DType, describeDType, isInteger, isNumeric, widened } from '../../core/dtype.js';
import type { CsvFile } from '../../core/sources.js';
import { quoted } from '../../core/text.js';
import { castNumbers } from '../../kernels/casts.js';
import type { Arena } from '../../kernels/heap.js';
import { kernels, laneCode, memory, NO_FAILURE, setWord, wordAt } from '../../kernels/module.js';
import {
  allocateValues,
  type Scratch,
  simplifyValidity,
  textVector,
  type Vector,
} from '../../kernels/vector.js';
import { CsvFault } from './parse-errors.js';
import type { TextWindow } from './text-window.js';

const { CsvSetting, Seen } = kernels;

/** Null in a column that is otherwise not text. */
const USUAL_NULL_WORDS = ['NA', 'N/A', 'n/a', 'na', 'null', 'NULL', 'Null', 'None', '#N/A', '<NA>', '\\N'];

export interface CsvColumn {
  readonly name: string;
  readonly dtype: DType;
  /** The caller gave the dtype, so a leading zero is no sign of a code. */
  readonly declared: boolean;
}

/** The dtype that holds all that `classify` has seen. */
export function dtypeOfSeen(seen: number): DType {
  if (seen === Seen.Bool) return DType.Bool;
  if (seen === 0 || seen & (Seen.Text | Seen.Bool)) return DType.String;
  if (seen & Seen.Float) return DType.Float64;
  if (seen & Seen.LongInteger) return DType.String;
  if (seen & Seen.AboveInt64) return seen & Seen.Negative ? DType.String : DType.UInt64;
  return DType.Int64;
}

export class FieldParser {
  readonly #window: TextWindow;
  readonly #settings: number;

  constructor(window: TextWindow, { dialect, names }: CsvFile, arena: Arena) {
    const nullWords = dialect.nullValues ?? USUAL_NULL_WORDS;
    this.#window = window;
    this.#settings = arena.allocate(CsvSetting.FieldCount * 4);
    setWord(this.#settings, CsvSetting.Quote, dialect.quote);
    setWord(this.#settings, CsvSetting.LastField, names.length - 1);
    setWord(this.#settings, CsvSetting.NullWords, textVector(nullWords, arena).values);
    setWord(this.#settings, CsvSetting.NullWordCount, nullWords.length);
    setWord(this.#settings, CsvSetting.TextNullWordCount, dialect.nullValues?.length ?? 0);
  }

  /** Adds to the bits of `seen`. */
  classify(rows: number, count: number, field: number, seen: number): number {
    return kernels.classifyCsvColumn(this.#settings, rows, field, count, seen);
  }

  parse(rows: number, field: number, column: CsvColumn, scratch: Scratch): Vector {
    const { dtype } = column;
    const count = scratch.rows;
    const flags = scratch.arena.filled(count, 1);
    const lane = isNumeric(dtype) ? widened(dtype) : dtype;
    const values = allocateValues(lane, scratch);
    if (dtype.kind === 'String') {
      kernels.viewCsvColumn(this.#settings, rows, field, count, values, flags);
      return { dtype, values, validity: simplifyValidity(flags, count) };
    }
    const failed = kernels.parseCsvColumn(
      this.#settings,
      laneCode(lane),
      !column.declared,
      rows,
      field,
      count,
      values,
      flags,
    );
    if (failed !== NO_FAILURE) throw this.#misfit(rows + failed * 4, field, column);
    const wide = { dtype: lane, values, validity: simplifyValidity(flags, count) };
    const narrow = castNumbers(wide, dtype, scratch, 'null');
    if (narrow === wide) return wide;
    if (kernels.countFlags(narrow.validity, count) === kernels.countFlags(flags, count))
      return { ...narrow, validity: wide.validity };
    let row = 0;
    while (memory.bytes[narrow.validity + row] === memory.bytes[flags + row]) row++;
    throw this.#misfit(rows + row * 4, field, column);
  }

  #misfit(rowList: number, field: number, { name, dtype, declared }: CsvColumn): CsvFault {
    const row = wordAt(rowList);
    const value = this.#window.fieldBytes(row, field).toString();
    const suited = dtypeOfSeen(this.classify(rowList, 1, field, 0));
    const holdsBoth = isInteger(suited) ? isInteger(dtype) : isNumeric(suited) && isNumeric(dtype);
    const schema = `{ schema: { ${quoted(name)}: DType.${holdsBoth ? suited.kind : 'String'} } }`;
    const remedy = declared
      ? `Pass ${schema} instead, or list the value in { nullValues }.`
      : `That dtype was inferred from a sample. Pass ${schema}, or { infer: 'all' } to infer from every row.`;
    const problem = `${quoted(value)} does not fit ${describeDType(dtype)}`;
    return new CsvFault(this.#window.fieldOffset(row, field), problem, remedy, { column: name, value });
  }
}
