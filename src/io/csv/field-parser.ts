// Turns one field of many rows into a vector, or finds out what dtype it could have.
import { describeDType, isInteger, isNumeric, isTextual } from '../../core/dtype.js';
import { DType } from '../../core/dtypes.js';
import type { CsvFile } from '../../core/sources.js';
import { wideOf } from '../../core/storage.js';
import { quoted } from '../../core/text.js';
import { firstMisfit } from '../../kernels/casts/cast.js';
import { convertNumbers } from '../../kernels/casts/numbers.js';
import { fromText } from '../../kernels/casts/text.js';
import { vectorOf } from '../../kernels/chunk-reader.js';
import type { Arena } from '../../kernels/heap.js';
import { kernels, laneCode, NO_FAILURE, setWord, wordAt } from '../../kernels/module.js';
import { allocateValues, type Scratch, simplifyValidity, type Vector } from '../../kernels/vector.js';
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
    setWord(this.#settings, CsvSetting.NullWords, vectorOf(nullWords, DType.String, arena).values);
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
    // Numbers and Bools are parsed in place; all else goes by way of its text.
    const lane = dtype.kind === 'Bool' ? dtype : (isNumeric(dtype) && wideOf(dtype)) || DType.String;
    const values = allocateValues(lane, scratch);
    let failed = NO_FAILURE;
    if (isTextual(dtype) || dtype.kind === 'Binary')
      kernels.viewCsvColumn(this.#settings, rows, field, count, values, flags);
    else
      failed = kernels.parseCsvColumn(
        this.#settings,
        laneCode(lane),
        !column.declared,
        rows,
        field,
        count,
        values,
        flags,
      );
    if (failed === NO_FAILURE) {
      const read = { dtype: lane, values, validity: simplifyValidity(flags, count) };
      const converted =
        lane.kind === 'String' ? fromText(read, dtype, true, scratch) : convertNumbers(read, dtype, scratch);
      failed = firstMisfit(read, converted, count);
      if (failed === NO_FAILURE) return { dtype, values: converted.values, validity: read.validity };
    }
    throw this.#misfit(rows + failed * 4, field, column);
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
