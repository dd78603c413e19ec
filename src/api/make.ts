// Frames from data in memory. The data is copied at once, so later changes to it do not show.
import type { Table } from 'apache-arrow';
import { check, checkDistinct, checkOptions, columnNotFound, isRecord } from '../core/checks.js';
import { type DType, declaredIn, SCHEMA, type Schema } from '../core/dtype.js';
import { invalidArgument } from '../core/errors.js';
import { configuration } from '../core/settings.js';
import { laneOf } from '../core/storage.js';
import { countOf, describeValue, quoted } from '../core/text.js';
import { type ChunkDraft, sizeOfDrafts, writeDrafts } from '../partition/draft.js';
import { draftArrow, dtypeOfArrow } from '../partition/from-arrow.js';
import { draftValues, inferDType, partitionEnd } from '../partition/from-values.js';
import type { Partition } from '../partition/partition.js';
import { store } from '../partition/store.js';
import { HeldTable } from '../physical/held-table.js';
import { columnsFor, tablePlan } from '../plan/plans.js';
import { DataFrame } from './dataframe.js';
import type { DTypeOfValue, DTypeOfValues, Merged } from './types.js';

export interface MakeOptions<S extends Schema = Schema> {
  /** Dtypes by column name. Columns that it leaves out are inferred from their values. */
  readonly schema?: S;
}

type NoColumns = Record<never, DType>;
type Drafts = Iterable<readonly [rows: number, drafts: readonly ChunkDraft[]]>;

function frameOfDrafts<S extends Schema>(
  names: readonly string[],
  dtypes: readonly DType[],
  pieces: Drafts,
): DataFrame<S> {
  const slabs: number[] = [];
  try {
    const partitions: Partition[] = [];
    for (const [rows, drafts] of pieces) {
      const slab = store.lease(sizeOfDrafts(drafts));
      slabs.push(slab.id);
      partitions.push(writeDrafts(rows, drafts, slab));
    }
    const table = HeldTable.of(partitions);
    return DataFrame.of({ plan: tablePlan(table, columnsFor(names, dtypes)), table });
  } finally {
    store.release(slabs);
  }
}

function frameOfValues<S extends Schema>(
  names: readonly string[],
  columns: readonly ArrayLike<unknown>[],
  rows: number,
  schema?: Schema,
): DataFrame<S> {
  const dtypes = names.map(
    (name, position) => declaredIn(schema, name) ?? inferDType(name, columns[position]),
  );
  const textColumns = columns.filter((_, position) => laneOf(dtypes[position]) === 'Text');
  const { partitionRows, partitionBytes } = configuration();
  function* pieces(): Drafts {
    for (let start = 0; start < rows; ) {
      const end = partitionEnd(textColumns, start, Math.min(partitionRows, rows - start), partitionBytes);
      yield [
        end - start,
        names.map((name, position) => draftValues(name, columns[position], dtypes[position], start, end)),
      ];
      start = end;
    }
  }
  return frameOfDrafts(names, dtypes, pieces());
}

function isSequence(value: unknown): boolean {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/**
 * A frame from an array, or a typed array, per column. Whole numbers give Int64, other numbers Float64,
 * and `null` or `undefined` a null.
 */
export function dataframe<Columns extends Record<string, ArrayLike<unknown>>, S extends Schema = NoColumns>(
  columns: Columns,
  options: MakeOptions<S> = {},
): DataFrame<Merged<{ [Name in keyof Columns]: DTypeOfValues<Columns[Name]> }, S>> {
  check('The argument of dataframe', columns, [
    isRecord,
    'an object of arrays, such as { a: [1, 2] } (for an array of rows, use fromRecords)',
  ]);
  checkOptions('dataframe', options, { schema: SCHEMA });
  const names = Object.keys(columns);
  const unknown = Object.keys(options.schema ?? {}).find((name) => !Object.hasOwn(columns, name));
  if (unknown !== undefined) throw columnNotFound(unknown, names);
  for (const name of names) {
    check(`Column ${quoted(name)}`, columns[name], [isSequence, 'an array or a typed array']);
    if (columns[name].length === columns[names[0]].length) continue;
    const lengths = `${quoted(name)} has ${countOf(columns[name].length, 'value')}, but ${quoted(names[0])} has ${columns[names[0]].length}`;
    throw invalidArgument(`Column ${lengths}. All columns must be equally long; pad with null.`);
  }
  return frameOfValues(names, Object.values(columns), columns[names[0]]?.length ?? 0, options.schema);
}

type KeyOfAny<Row> = Row extends unknown ? keyof Row & string : never;
type ValueInAny<Row, Name> = Row extends unknown ? (Name extends keyof Row ? Row[Name] : never) : never;

/** A frame from an object per row. Columns come in the order in which their keys first appear; a missing key is a null. */
export function fromRecords<Row extends object, S extends Schema = NoColumns>(
  records: Iterable<Row>,
  options: MakeOptions<S> = {},
): DataFrame<Merged<{ [Name in KeyOfAny<Row>]: DTypeOfValue<ValueInAny<Row, Name>> }, S>> {
  check('The argument of fromRecords', records, [
    (value) => typeof value === 'object' && Symbol.iterator in Object(value),
    'an array of objects',
  ]);
  checkOptions('fromRecords', options, { schema: SCHEMA });
  const rows = [...records];
  const columns = new Map<string, unknown[]>();
  const addColumn = (name: string) => columns.set(name, new Array<unknown>(rows.length)).get(name) ?? [];
  rows.forEach((record: unknown, row) => {
    if (!isRecord(record))
      throw invalidArgument(`Row ${row} of fromRecords must be an object, not ${describeValue(record)}.`);
    for (const name of Object.keys(record)) (columns.get(name) ?? addColumn(name))[row] = record[name];
  });
  for (const name of Object.keys(options.schema ?? {})) if (!columns.has(name)) addColumn(name);
  return frameOfValues([...columns.keys()], [...columns.values()], rows.length, options.schema);
}

/** A frame with a copy of an apache-arrow Table's data. */
export function fromArrow<S extends Schema = Schema>(table: Table): DataFrame<S> {
  check('The argument of fromArrow', table, [
    (value) => Array.isArray(Object(value).batches),
    'an apache-arrow Table',
  ]);
  const names = table.schema.fields.map(({ name }) => name);
  checkDistinct(names, 'Rename one of them in the Arrow table.');
  const dtypes = table.schema.fields.map(({ name, type }) => dtypeOfArrow(name, type));
  const { partitionRows } = configuration();
  function* pieces(): Drafts {
    for (const batch of table.batches) {
      for (let start = 0; start < batch.numRows; start += partitionRows) {
        const end = Math.min(start + partitionRows, batch.numRows);
        yield [
          end - start,
          names.flatMap((name, position) => {
            const vector = batch.getChildAt(position)?.slice(start, end);
            return vector ? [draftArrow(name, vector, dtypes[position])] : [];
          }),
        ];
      }
    }
  }
  return frameOfDrafts(names, dtypes, pieces());
}
