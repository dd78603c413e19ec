// The update and merge kernels of each accumulator in plan/accumulators.ts.
import type { DType } from '../core/dtype.js';
import { laneOf, widthOf } from '../core/storage.js';
import { widen } from './casts/numbers.js';
import { ValueList } from './chunk-builder.js';
import type { Arena } from './heap.js';
import { kernels, laneCode } from './module.js';
import {
  ALL_VALID,
  CODE_BYTES,
  gatherValues,
  itemsOf,
  orderById,
  type Scratch,
  selectRows,
  takeRows,
  type Vector,
} from './vector.js';
import { VectorBuffer } from './vector-buffer.js';

/** Where one accumulator's state lies, and the group of each row; see assembly/states.ts. */
export interface Target extends Scratch {
  readonly states: number;
  readonly stride: number;
  /** 0 if there is only one group. */
  readonly groups: number;
  readonly trail: number;
}

/** Its state columns lie one after another in the group's row, each in at least 8 bytes. */
export interface Accumulator {
  /** The state is null until there is a value, and a validity byte follows it. */
  readonly isNullable?: boolean;
  update(target: Target, value: Vector): void;
  merge(target: Target, state: readonly Vector[]): void;
  /** For a state that grows, and so is kept elsewhere: its size, and its one column for the listed groups. */
  readonly own?: { bytes(): number; column(groups: number, groupCount: number, scratch: Scratch): Vector };
}

function count(): Accumulator {
  return {
    update: ({ states, stride, groups, rows, trail }, { validity }) =>
      kernels.countValues(states, stride, groups, validity, rows, trail),
    merge: ({ states, stride, groups, rows }, [counts]) =>
      kernels.addWords(states, stride, groups, counts.values, rows),
  };
}

function integerSum(): Accumulator {
  return {
    update(target, value) {
      const { dtype, values, validity } = widen(value, target);
      kernels.sumIntegers(
        laneCode(dtype),
        target.states,
        target.stride,
        target.groups,
        values,
        validity,
        target.rows,
        target.trail,
      );
    },
    merge(target, [sums, wraps]) {
      this.update(target, sums);
      kernels.addWords(
        target.states + widthOf(sums.dtype),
        target.stride,
        target.groups,
        wraps.values,
        target.rows,
      );
    },
  };
}

function floatSum(): Accumulator {
  return {
    update: (target, value) =>
      kernels.sumFloats(
        target.states,
        target.stride,
        target.groups,
        widen(value, target).values,
        value.validity,
        target.rows,
        target.trail,
      ),
    merge(target, [sums, errors]) {
      this.update(target, sums);
      kernels.addFloats(target.states + 8, target.stride, target.groups, errors.values, target.rows);
    },
  };
}

function product([dtype]: readonly DType[]): Accumulator {
  return {
    update: (target, value) =>
      kernels.multiplyValues(
        laneCode(dtype),
        target.states,
        target.stride,
        target.groups,
        widen(value, target).values,
        value.validity,
        target.rows,
        target.trail,
      ),
    merge: ({ states, stride, groups, rows }, [firsts, seconds]) =>
      kernels.mergeProducts(laneCode(dtype), states, stride, groups, firsts.values, seconds.values, rows),
  };
}

function moments(): Accumulator {
  return {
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

/** A narrow integer is kept widened, and read back from the low bytes. */
function extreme(greatest: boolean, arena: Arena): Accumulator {
  // Room for a whole batch of text is kept ready, of which the kernel takes only what it needs.
  let spare = { address: 0, bytes: 0 };
  return {
    isNullable: true,
    update(target, value) {
      const { states, stride, groups, rows, trail } = target;
      const { dtype, values, validity } = widen(value, target);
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
          trail,
        );
      const most = kernels.totalLength(values, rows) * 2 + rows * kernels.EXTREME_TEXT_SLACK.value;
      if (spare.bytes < most) spare = { address: arena.allocate(most * 2), bytes: most * 2 };
      const taken =
        kernels.keepExtremeText(
          greatest,
          states,
          stride,
          groups,
          values,
          validity,
          rows,
          trail,
          spare.address,
        ) >>> 0;
      spare = { address: spare.address + taken, bytes: spare.bytes - taken };
    },
    merge(target, [extremes]) {
      this.update(target, extremes);
    },
  };
}

/** Keeps values in order of arrival, each with its group, and sorts them by group when asked for. */
function values([dtype]: readonly DType[], arena: Arena): Accumulator {
  const items = new VectorBuffer(dtype.kind === 'List' ? dtype.item : dtype, arena);
  const owners = new ValueList(arena);
  const sortedArena = arena.child();
  let lists: Vector | undefined;

  const add = (added: Vector, groups: number, scratch: Scratch) => {
    items.append(added, scratch);
    if (groups) owners.append(groups, scratch.rows * CODE_BYTES);
    lists = undefined;
  };
  const groupsOf = ({ groups }: Target, selection: number, scratch: Scratch) =>
    groups && gatherValues(CODE_BYTES, groups, CODE_BYTES, selection, scratch);

  const sortByGroup = (groupCount: number): Vector => {
    sortedArena.reset();
    const scratch = { rows: items.rows, arena: sortedArena };
    const views = sortedArena.filled(groupCount * 8, 0);
    if (owners.byteLength === 0) {
      kernels.viewsOfRows(0, items.rows, 1, views);
      return { dtype, values: views, validity: ALL_VALID, children: [items.vector] };
    }
    const { starts, order } = orderById(owners.address, groupCount, scratch);
    kernels.viewsFromOffsets(starts, 0, groupCount, views);
    return { dtype, values: views, validity: ALL_VALID, children: [takeRows(items.vector, order, scratch)] };
  };

  return {
    update(target, value) {
      if (value.validity === ALL_VALID) return add(value, target.groups, target);
      const present = selectRows(value.validity, target);
      add(
        { ...takeRows(value, present.selection, present), validity: ALL_VALID },
        groupsOf(target, present.selection, present),
        present,
      );
    },
    merge(target, [partials]) {
      const { items: added, owners: rows, scratch } = itemsOf(partials, target);
      add(added, groupsOf(target, rows, scratch), scratch);
    },
    own: {
      bytes: () => items.byteLength + owners.byteLength,
      column(groups, groupCount, scratch) {
        lists ??= sortByGroup(groupCount);
        return takeRows(lists, groups, scratch);
      },
    },
  };
}

/** Each gets the dtypes of its state, and an arena that lives as long as the state does. */
export const ACCUMULATORS = {
  count,
  integerSum,
  floatSum,
  product,
  moments,
  values,
  min: (_, arena) => extreme(false, arena),
  max: (_, arena) => extreme(true, arena),
} satisfies Record<string, (state: readonly DType[], arena: Arena) => Accumulator>;
