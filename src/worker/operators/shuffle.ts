import { DType } from '../../core/dtypes.js';
import { ChunkBuilder, ValueList } from '../../kernels/chunk-builder.js';
import { bucketsByHash } from '../../kernels/group-table.js';
import { memory } from '../../kernels/module.js';
import { bucketsByRange, encodeSortKeys } from '../../kernels/sorting.js';
import {
  CODE_BYTES,
  orderById,
  type Scratch,
  sequence,
  takeRows,
  type Vector,
} from '../../kernels/vector.js';
import { BatchBuffer } from '../../kernels/vector-buffer.js';
import { BUCKET_BITS, BUCKETS, type ShuffleSpec } from '../../physical/task.js';
import type { Operator, OperatorSetup, TaskContext } from '../operator.js';

/** A later task reads a sliver of every shuffled partition, so they are made larger than others. */
const PARTITIONS_IN_ONE = 2;
/** Each splitter has a bucket below it and one for its equals. */
const MOST_SPLITTERS = BUCKETS / 2 - 1;

function bucketer(
  { by }: ShuffleSpec,
  context: TaskContext,
): (columns: readonly Vector[], scratch: Scratch) => number {
  if ('hashed' in by)
    return (columns, scratch) =>
      bucketsByHash(
        by.hashed.map((column) => columns[column]),
        BUCKET_BITS,
        scratch,
      );
  const { splitters, count } = context.lasting.nextSlot()((arena) => {
    const sample = new BatchBuffer([DType.Binary], arena);
    for (const { rows, columns } of context.batchesOf(by.table, [DType.Binary])) sample.append(columns, rows);
    const step = Math.ceil((sample.rows + 1) / (MOST_SPLITTERS + 1));
    const scratch = { rows: Math.floor(sample.rows / step), arena };
    return {
      splitters: takeRows(sample.columns[0], sequence(step - 1, step, scratch), scratch),
      count: scratch.rows,
    };
  });
  return (columns, scratch) =>
    bucketsByRange(encodeSortKeys(columns, count > 0 ? by.fields : [], scratch), splitters, count, scratch);
}

/** Makes partitions whose rows are ordered by bucket, so that a later task can find its rows in each by range. */
export function shuffle({ spec, dtypes, context }: OperatorSetup<ShuffleSpec>): Operator {
  const { partitionRows, partitionBytes, vectorRows } = context.settings;
  const arena = context.arena.child();
  const vectorArena = context.arena.child();
  const bucketsOf = bucketer(spec, context);
  const buffer = new BatchBuffer(dtypes, context.arena);
  const buckets = new ValueList(context.arena);
  const builders = dtypes.map((dtype) => new ChunkBuilder(dtype, 0, context.arena));

  const flush = async () => {
    const { rows, columns } = buffer;
    if (rows === 0) return;
    arena.reset();
    const { starts, order } = orderById(buckets.address, BUCKETS, { rows, arena });
    const drafts = builders.map((builder, position) => {
      for (let start = 0; start < rows; start += vectorRows) {
        vectorArena.reset();
        const scratch = { rows: Math.min(vectorRows, rows - start), arena: vectorArena };
        builder.append(takeRows(columns[position], order + start * CODE_BYTES, scratch), scratch);
      }
      return builder.draft(arena);
    });
    await context.emit(spec.output, rows, drafts, {
      buckets: new Int32Array(memory.bytes.buffer, starts, BUCKETS + 1).slice(),
    });
    for (const holder of [buffer, ...builders]) holder.clear();
    buckets.byteLength = 0;
  };

  return {
    push({ rows, columns }) {
      vectorArena.reset();
      buckets.append(bucketsOf(columns, { rows, arena: vectorArena }), rows * CODE_BYTES);
      buffer.append(columns, rows);
      return buffer.rows >= partitionRows * PARTITIONS_IN_ONE || buffer.byteLength >= partitionBytes
        ? flush()
        : undefined;
    },
    finish: flush,
  };
}
