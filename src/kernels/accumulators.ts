// The update and merge kernels of each accumulator in plan/accumulators.ts.
import { laneOf } from '../core/storage.js';
import type { Arena } from './heap.js';
import { kernels, laneCode } from './module.js';
import { ALL_VALID, type Vector } from './vector.js';

/** Where one accumulator's state lies, and the group of each row. */
export interface Target {
  readonly states: number;
  readonly stride: number;
  /** 0 if there is only one group. */
  readonly groups: number;
  readonly rows: number;
}

/** State column i is the 8 bytes at offset 8i. */
export interface Accumulator {
  readonly stateBytes: number;
  /** The offset of a validity byte, if the state is null until there is a value. */
  readonly validityOffset?: number;
  update(target: Target, value: Vector): void;
  merge(target: Target, state: readonly Vector[]): void;
}

function count(): Accumulator {
  return {
    stateBytes: 8,
    update: ({ states, stride, groups, rows }, value?: Vector) =>
      kernels.countValues(states, stride, groups, value?.validity ?? ALL_VALID, rows),
    merge: ({ states, stride, groups, rows }, [counts]) =>
      kernels.addWords(states, stride, groups, counts.values, rows),
  };
}

function integerSum(): Accumulator {
  return {
    stateBytes: 16,
    update: ({ states, stride, groups, rows }, { dtype, values, validity }) =>
      kernels.sumIntegers(laneCode(dtype), states, stride, groups, values, validity, rows),
    merge(target, [sums, wraps]) {
      this.update(target, sums);
      kernels.addWords(target.states + 8, target.stride, target.groups, wraps.values, target.rows);
    },
  };
}

function floatSum(): Accumulator {
  return {
    stateBytes: 16,
    update: ({ states, stride, groups, rows }, { values, validity }) =>
      kernels.sumFloats(states, stride, groups, values, validity, rows),
    merge(target, [sums, errors]) {
      this.update(target, sums);
      kernels.addFloats(target.states + 8, target.stride, target.groups, errors.values, target.rows);
    },
  };
}

function moments(): Accumulator {
  return {
    stateBytes: 32,
    update: ({ states, stride, groups, rows }, { values, validity }) =>
      kernels.updateMoments(states, stride, groups, values, validity, rows),
    merge: ({ states, stride, groups, rows }, [counts, origins, means, squares]) =>
      kernels.mergeMoments(
        states,
        stride,
        groups,
        counts.values,
        origins.values,
        means.values,
        squares.values,
        rows,
      ),
  };
}

function extreme(greatest: boolean, arena: Arena): Accumulator {
  // Room for a whole batch of text is kept ready, of which the kernel takes only what it needs.
  let spare: { address: number; bytes: number } = { address: 0, bytes: 0 };
  return {
    stateBytes: 16,
    validityOffset: 8,
    update({ states, stride, groups, rows }, { dtype, values, validity }) {
      if (laneOf(dtype) !== 'Text')
        return kernels.keepExtremes(
          greatest,
          laneCode(dtype),
          states,
          stride,
          groups,
          values,
          validity,
          rows,
        );
      const most = kernels.totalLength(values, rows) * 2 + rows * kernels.EXTREME_TEXT_SLACK.value;
      if (spare.bytes < most) spare = { address: arena.allocate(most * 2), bytes: most * 2 };
      const taken =
        kernels.keepExtremeText(greatest, states, stride, groups, values, validity, rows, spare.address) >>>
        0;
      spare = { address: spare.address + taken, bytes: spare.bytes - taken };
    },
    merge(target, [extremes]) {
      this.update(target, extremes);
    },
  };
}

/** The arena lives as long as the state does. */
export const ACCUMULATORS = {
  count,
  integerSum,
  floatSum,
  moments,
  min: (arena) => extreme(false, arena),
  max: (arena) => extreme(true, arena),
} satisfies Record<string, (arena: Arena) => Accumulator>;
