// A task is a fused pipeline as plain data: a source, and a program that is run on each of its batches.
import type { DType } from '../core/dtype.js';
import type { Tuning } from '../core/settings.js';
import type { Stored } from '../core/storage.js';
import type { CsvFormat } from '../io/csv/encoder.js';
import type { CsvColumn } from '../io/csv/field-parser.js';
import type { CsvSplit } from '../io/csv/split-reader.js';
import { type Chunk, type Partition, slabsOfChunks } from '../partition/partition.js';
import type { AccumulatorSpec } from '../plan/accumulators.js';
import type { FunctionName } from '../plan/functions.js';
import type { CallOptions } from '../plan/nodes.js';

/** The scope of all rows of a batch. Any other scope is the position of the filter step that makes it. */
export const WHOLE_BATCH = -1;

/** Groups its first `keyCount` arguments. The others are the accumulators' values, or their states if it merges. */
export interface AggregateSpec {
  readonly kind: 'aggregate';
  readonly merges: boolean;
  readonly keyCount: number;
  readonly accumulators: readonly AccumulatorSpec[];
  /** Which of the keys and state columns go to the next program. */
  readonly emits: readonly number[];
}

/** Keeps its rows as partitions. */
export interface CollectSpec {
  readonly kind: 'collect';
  readonly output: number;
  readonly limit?: number;
  /** Makes no dictionaries. */
  readonly plain?: boolean;
}

/** Keeps its rows as partitions that are ordered by the hash of the first `keyCount` arguments. */
export interface ShuffleSpec {
  readonly kind: 'shuffle';
  readonly output: number;
  readonly keyCount: number;
}

/** Gives its text as partitions of one UInt8 column. */
export interface EncodeCsvSpec {
  readonly kind: 'encodeCsv';
  readonly output: number;
  readonly format: CsvFormat;
}

export type OperatorSpec = AggregateSpec | CollectSpec | ShuffleSpec | EncodeCsvSpec;

export const BUCKET_BITS = 8;
export const BUCKETS = 2 ** BUCKET_BITS;

/** Steps name each other by position. A step is skipped when its scope has no rows. */
export type Step = { readonly scope: number } & (
  | { readonly op: 'input'; readonly column: number }
  | { readonly op: 'literal'; readonly dtype: DType; readonly value: Stored }
  | { readonly op: 'scalar'; readonly dtype: DType; readonly scalar: number }
  | {
      readonly op: 'call';
      readonly dtype: DType;
      readonly name: FunctionName;
      readonly args: readonly number[];
      readonly options: CallOptions | undefined;
      /** The expression, for errors. */
      readonly label: string;
    }
  /** Its value lists the rows of its scope at which the mask is true. */
  | { readonly op: 'filter'; readonly mask: number }
  /** Brings a value from an outer scope into this one. */
  | { readonly op: 'take'; readonly value: number; readonly selection: number }
  | {
      readonly op: 'operator';
      readonly spec: OperatorSpec;
      readonly args: readonly number[];
      readonly dtypes: readonly DType[];
      /** Runs on the batches that the operator gives. */
      readonly next: Program | undefined;
    }
);

export type Program = readonly Step[];

export type TaskSource =
  | { readonly kind: 'csv'; readonly split: CsvSplit; readonly columns: readonly CsvColumn[] }
  /** Gives no columns, and reports what each field holds. */
  | { readonly kind: 'csvTypes'; readonly split: CsvSplit }
  | {
      readonly kind: 'partitions';
      readonly partitions: readonly Partition[];
      readonly dtypes: readonly DType[];
    };

export type TaskSettings = Tuning & { readonly partitionRows: number };

export interface Task {
  readonly source: TaskSource;
  readonly program: Program;
  /** Chunks of one row. */
  readonly scalars: readonly Chunk[];
  readonly settings: TaskSettings;
}

export interface TaskReport {
  /** By output; one that got no rows may be missing. */
  readonly outputs: readonly (readonly Partition[] | undefined)[];
  readonly rows: number;
  /** Of a text file: the offset of the first row read, and that after the last. */
  readonly range?: { readonly start: number; readonly end: number };
  readonly seen?: readonly number[];
  /** Text that starts with `=` was written. */
  readonly sawFormula?: boolean;
}

export interface TaskResult extends TaskReport {
  /** The slabs that the task leased, which whoever gets the result must release. */
  readonly slabs: readonly number[];
}

export function slabsReadBy({ source, scalars }: Task): number[] {
  const chunks = source.kind === 'partitions' ? source.partitions.flatMap(({ columns }) => columns) : [];
  return slabsOfChunks([...chunks, ...scalars]);
}
