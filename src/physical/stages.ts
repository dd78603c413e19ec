// The physical plan: stages, each one reading of a source that feeds any number of outputs, and the
// datasets that pass between them.
import type { DType } from '../core/dtype.js';
import type { CsvScan } from '../core/sources.js';
import type { CsvFormat } from '../io/csv/encoder.js';
import type { CsvColumn } from '../io/csv/field-parser.js';
import type { Plan } from '../plan/nodes.js';
import type { HeldTable } from './held-table.js';
import type { Program } from './task.js';

/** Partitions that exist, or will. Only a stage's output takes work; the others are views. */
export type Dataset =
  | { readonly kind: 'unit' }
  | { readonly kind: 'table'; readonly table: HeldTable }
  | { readonly kind: 'output'; readonly stage: Stage; readonly output: number }
  | { readonly kind: 'pick'; readonly input: Dataset; readonly positions: readonly number[] }
  | { readonly kind: 'head'; readonly input: Dataset; readonly count: number }
  | { readonly kind: 'zip'; readonly inputs: readonly Dataset[] }
  | { readonly kind: 'persist'; readonly input: Dataset; readonly table: HeldTable };

export type StageSource =
  | { readonly kind: 'csv'; readonly scan: CsvScan; readonly columns: readonly CsvColumn[] }
  | { readonly kind: 'rows'; readonly input: Dataset; readonly dtypes: readonly DType[] }
  /** Shuffled partitions, of which each task reads the same range of buckets. */
  | { readonly kind: 'buckets'; readonly input: Dataset; readonly dtypes: readonly DType[] };

/** Where text goes, in order. */
export interface TextSink {
  readonly kind: 'csv';
  readonly format: CsvFormat;
  write(bytes: Uint8Array): Promise<void>;
  onFormula(): void;
}

/** What the calling thread does with the partitions that tasks give to one output. */
export type StageOutput =
  | { readonly kind: 'collect'; readonly limit?: number }
  /** `merge` turns several partial aggregates into one. */
  | { readonly kind: 'partials'; readonly dtypes: readonly DType[]; readonly merge: Program }
  | TextSink;

export interface Stage {
  readonly kind: 'stage';
  /** The plan whose rows it reads. */
  readonly origin: Plan;
  source: StageSource;
  program: Program;
  /** One-row datasets, and the column of each that the program uses. */
  readonly scalars: { readonly input: Dataset; readonly position: number }[];
  readonly outputs: StageOutput[];
}

export type PhysicalNode = Dataset | Stage;

export function dependenciesOf(node: PhysicalNode): readonly PhysicalNode[] {
  switch (node.kind) {
    case 'unit':
    case 'table':
      return [];
    case 'output':
      return [node.stage];
    case 'zip':
      return node.inputs;
    case 'stage':
      return [
        ...('input' in node.source ? [node.source.input] : []),
        ...node.scalars.map(({ input }) => input),
      ];
    default:
      return [node.input];
  }
}

const OUTPUT_NAMES = { collect: 'collect', partials: 'partial aggregate', csv: 'write csv' };
const SOURCE_NAMES = { csv: 'scan csv', rows: 'read partitions', buckets: 'merge aggregate' };

function stepNames(program: Program): string[] {
  return program.flatMap((step) => {
    if (step.op === 'operator') return step.next ? stepNames(step.next) : [];
    return step.op === 'filter' ? ['filter'] : step.op === 'call' ? ['compute'] : [];
  });
}

/** What is fused in a stage, as in "scan csv → compute → filter → partial aggregate". */
export function describeStage({ source, program, outputs }: Stage): string {
  const sinks = outputs.map((output) =>
    output.kind === 'collect' && output.limit !== undefined ? 'head' : OUTPUT_NAMES[output.kind],
  );
  return [SOURCE_NAMES[source.kind], ...new Set(stepNames(program)), [...new Set(sinks)].join(' + ')].join(
    ' → ',
  );
}
