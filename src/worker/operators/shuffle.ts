import { ChunkBuilder } from '../../kernels/chunk-builder.js';
import { hashKeys } from '../../kernels/group-table.js';
import { kernels, memory } from '../../kernels/module.js';
import { CODE_BYTES, takeRows } from '../../kernels/vector.js';
import { VectorBuffer } from '../../kernels/vector-buffer.js';
import { BUCKET_BITS, BUCKETS, type ShuffleSpec } from '../../physical/task.js';
import type { Operator, OperatorSetup } from '../operator.js';

/** A later task reads a sliver of every shuffled partition, so they are made larger than others. */
const PARTITIONS_IN_ONE = 2;

/** Makes partitions whose rows are ordered by bucket, so that equal keys of all tasks can be found by range. */
export function shuffle({ spec, dtypes, context }: OperatorSetup<ShuffleSpec>): Operator {
  const { partitionRows, partitionBytes, vectorRows } = context.settings;
  const arena = context.arena.child();
  const vectorArena = context.arena.child();
  const buffers = dtypes.map((dtype) => new VectorBuffer(dtype, context.arena));
  const builders = dtypes.map((dtype) => new ChunkBuilder(dtype, 0, context.arena));
  let pending = 0;

  const flush = async () => {
    if (pending === 0) return;
    arena.reset();
    const hashes = hashKeys(
      buffers.slice(0, spec.keyCount).map(({ vector }) => vector),
      { rows: pending, arena },
    );
    const starts = arena.filled((BUCKETS + 2) * 4, 0);
    const order = arena.allocate(pending * CODE_BYTES);
    kernels.orderByBucket(hashes, pending, BUCKET_BITS, starts, order);
    const drafts = builders.map((builder, position) => {
      for (let start = 0; start < pending; start += vectorRows) {
        vectorArena.reset();
        const scratch = { rows: Math.min(vectorRows, pending - start), arena: vectorArena };
        builder.append(takeRows(buffers[position].vector, order + start * CODE_BYTES, scratch), scratch);
      }
      return builder.draft(arena);
    });
    await context.emit(
      spec.output,
      pending,
      drafts,
      new Int32Array(memory.bytes.buffer, starts, BUCKETS + 1).slice(),
    );
    for (const holder of [...buffers, ...builders]) holder.clear();
    pending = 0;
  };

  return {
    async push({ rows, columns }) {
      let bytes = 0;
      buffers.forEach((buffer, position) => {
        vectorArena.reset();
        buffer.append(columns[position], { rows, arena: vectorArena });
        bytes += buffer.byteLength;
      });
      pending += rows;
      if (pending >= partitionRows * PARTITIONS_IN_ONE || bytes >= partitionBytes) await flush();
    },
    finish: flush,
  };
}
