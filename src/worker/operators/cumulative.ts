import { GroupStates, ONE_GROUP } from '../../kernels/group-states.js';
import type { CumulativeSpec } from '../../physical/ordered-specs.js';
import type { Operator, OperatorSetup } from '../operator.js';

/** Gives the accumulators' state after each row, starting from that of the tasks before. */
export function cumulative({ spec, context, next }: OperatorSetup<CumulativeSpec>): Operator {
  const arena = context.arena.child();
  const states = new GroupStates(spec.accumulators, context.arena);
  states.growTo(1);
  for (const { rows, columns } of context.batchesOf(
    spec.table,
    spec.accumulators.flatMap(({ state }) => state),
  )) {
    states.merge(ONE_GROUP, columns, { rows, arena });
  }
  return {
    get isFull() {
      return next.isFull;
    },
    push({ rows, columns }) {
      arena.reset();
      const all = [...columns, ...states.accumulate(ONE_GROUP, columns, { rows, arena })];
      return next.push({ rows, columns: spec.emits.map((position) => all[position]) });
    },
    finish: () => next.finish(),
  };
}
