import { ShardframeError } from '../../core/errors.js';
import { takeRows } from '../../kernels/vector.js';
import { BatchBuffer } from '../../kernels/vector-buffer.js';
import type { LookupSpec } from '../../physical/ordered-specs.js';
import type { Operator, OperatorSetup } from '../operator.js';
import { Groups } from './window-parts.js';

/** Gives each row its group's results. Groups are numbered as they appear, so a group's number is its row in the table. */
export function lookup({ spec, dtypes, context, next }: OperatorSetup<LookupSpec>): Operator {
  const arena = context.arena.child();
  const groups = new Groups(dtypes, context.arena);
  const results = new BatchBuffer(spec.results, context.arena);
  for (const { rows, columns } of context.batchesOf(spec.table, [...dtypes, ...spec.results])) {
    arena.reset();
    groups.of(columns, { rows, arena });
    results.append(columns.slice(spec.keyCount), rows);
  }
  const found = results.columns;
  return {
    push({ rows, columns }) {
      arena.reset();
      const ids = groups.of(columns, { rows, arena });
      if (groups.count > results.rows)
        throw new ShardframeError(
          'IO',
          'The keys of a window changed between two readings of its rows. Call persist() on the frame first.',
        );
      return next.push({
        rows,
        columns: spec.emits.map((position) => takeRows(found[position], ids, { rows, arena })),
      });
    },
    finish: () => next.finish(),
  };
}
