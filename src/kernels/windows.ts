// Window functions on rows that are all in memory.
import { DType } from '../core/dtypes.js';
import { internalError } from '../core/errors.js';
import { widthOf } from '../core/storage.js';
import { widen } from './casts/numbers.js';
import type { AccumulatorSpec } from './group-states.js';
import { trueFlags } from './logic.js';
import { kernels, laneCode } from './module.js';
import { encodeSortKeys, sortRows } from './sorting.js';
import {
  ALL_VALID,
  allocateValues,
  bothValid,
  CODE_BYTES,
  gatherValues,
  orderById,
  type Scratch,
  selectRows,
  sequence,
  simplifyValidity,
  takeRows,
  type Vector,
} from './vector.js';

/** Gives a vector of a result, from a row on. */
export type Reader = (first: number, scratch: Scratch) => Vector;

const { Ranking, Rolling } = kernels;
const RANKINGS = {
  min: Ranking.Min,
  max: Ranking.Max,
  dense: Ranking.Dense,
  ordinal: Ranking.Ordinal,
  average: Ranking.Average,
};
const ROLLINGS: Partial<Record<AccumulatorSpec['kind'], number>> = {
  count: Rolling.Count,
  integerSum: Rolling.IntegerSum,
  floatSum: Rolling.FloatSum,
  moments: Rolling.Moments,
  min: Rolling.Min,
  max: Rolling.Max,
};

/** The values at the listed rows, and null where `present` is not set. */
function placed(values: Vector, sources: number, present: number): Reader {
  return (first, scratch) => {
    const taken = takeRows(values, sources + first * CODE_BYTES, scratch);
    return {
      ...taken,
      validity: simplifyValidity(bothValid(taken.validity, present + first, scratch), scratch.rows),
    };
  };
}

/** Rows with their groups. Every result is in the order of the rows, and lasts as long as the scratch's arena. */
export class GroupedRows {
  readonly #ids: Vector;
  readonly #scratch: Scratch;
  /** What each kernel of assembly/windows.ts takes first. */
  readonly #layout: readonly [starts: number, groupCount: number, order: number];
  readonly #fills = new Map<Vector, readonly [sources: number, present: number]>();

  constructor(ids: Vector, groupCount: number, scratch: Scratch) {
    const { starts, order } =
      groupCount === 1
        ? { starts: sequence(0, scratch.rows, { ...scratch, rows: 2 }), order: sequence(0, 1, scratch) }
        : orderById(ids.values, groupCount, scratch);
    this.#ids = ids;
    this.#scratch = scratch;
    this.#layout = [starts, groupCount, order];
  }

  /** The value so many rows earlier in the group. */
  shifted(values: Vector, distance: number): Reader {
    const room = this.#roomForSources();
    kernels.shiftSources(...this.#layout, Math.min(distance, this.#scratch.rows), ...room);
    return placed(values, ...room);
  }

  /** The value in the group's latest row so far at which `isSource` is true. */
  filled(values: Vector, isSource: Vector): Reader {
    let room = this.#fills.get(isSource);
    if (!room) {
      room = this.#roomForSources();
      kernels.fillSources(...this.#layout, trueFlags(isSource, this.#scratch), ...room);
      this.#fills.set(isSource, room);
    }
    return placed(values, ...room);
  }

  /** The columns of an accumulator's state over the group's last `size` rows. Of `values`, only the middle two are kept. */
  rolled(values: Vector, size: number, { kind, state }: AccumulatorSpec): Reader[] {
    const { rows, arena } = this.#scratch;
    const length = Math.min(size, rows);
    if (kind === 'values') return [this.#middles(values, length, state[0])];
    const rolling = ROLLINGS[kind];
    if (rolling === undefined) throw internalError(`The accumulator ${kind} cannot roll`);
    const wide = kind === 'count' ? values : widen(values, this.#scratch);
    const stride = kernels.rollingStateBytes(rolling);
    const [suffixes, states] = [arena.allocate((length + 1) * stride), arena.allocate(rows * stride)];
    kernels.roll(
      ...this.#layout,
      rolling,
      laneCode(wide.dtype),
      length,
      wide.values,
      wide.validity,
      suffixes,
      states,
    );
    const everyRow = sequence(0, 1, this.#scratch);
    const read = (width: number, offset: number, first: number, scratch: Scratch) =>
      width === stride
        ? states + first * stride
        : gatherValues(width, states + offset, stride, everyRow + first * CODE_BYTES, scratch);
    const isNullable = kind === 'min' || kind === 'max';
    // An integer sum has room for 128 bits before its count of wraps.
    const step = kind === 'integerSum' ? 16 : 8;
    return state.map((dtype, column) => (first, scratch) => ({
      dtype,
      values: read(widthOf(dtype), column * step, first, scratch),
      validity: isNullable ? simplifyValidity(read(1, 16, first, scratch), scratch.rows) : ALL_VALID,
    }));
  }

  /** From 1 up, and null for a null. */
  ranks(
    values: Vector,
    { method, descending }: { method: keyof typeof RANKINGS; descending: boolean },
  ): Vector {
    const dtype = method === 'average' ? DType.Float64 : DType.Int64;
    const out = allocateValues(dtype, this.#scratch);
    const scratch = { ...this.#scratch, arena: this.#scratch.arena.child() };
    const [starts, groupCount] = this.#layout;
    const order = this.#orderByValue(values, descending, scratch);
    const wide = widen(values, scratch);
    kernels.rankRows(
      starts,
      groupCount,
      order,
      RANKINGS[method],
      laneCode(wide.dtype),
      descending,
      wide.values,
      wide.validity,
      out,
    );
    scratch.arena.free();
    return { dtype, values: out, validity: values.validity };
  }

  /** Lists each group's last `count` rows, and its last at which each of `sources` is true. */
  latest(count: number, sources: readonly Vector[]): Scratch & { readonly selection: number } {
    const scratch = this.#scratch;
    const flags = scratch.arena.filled(scratch.rows, 0);
    kernels.flagLatest(...this.#layout, Math.min(count, scratch.rows), ALL_VALID, flags);
    for (const source of sources) kernels.flagLatest(...this.#layout, 1, trueFlags(source, scratch), flags);
    return selectRows(flags, scratch);
  }

  #roomForSources(): [sources: number, present: number] {
    const { rows, arena } = this.#scratch;
    return [arena.allocate(rows * CODE_BYTES), arena.allocate(rows)];
  }

  /** Lists the rows by group and then by value, with nulls last. */
  #orderByValue(values: Vector, descending: boolean, scratch: Scratch): number {
    const fields = [
      { column: 0, descending: false, nullsFirst: false },
      { column: 1, descending, nullsFirst: false },
    ];
    return sortRows(encodeSortKeys([this.#ids, values], fields, scratch), scratch);
  }

  #middles(values: Vector, size: number, dtype: DType): Reader {
    const { rows, arena } = this.#scratch;
    const byValue = this.#orderByValue(values, false, this.#scratch);
    const [places, tree] = [arena.allocate(rows * CODE_BYTES), arena.filled(rows * CODE_BYTES, 0)];
    const pairs = arena.allocate(rows * 2 * CODE_BYTES);
    kernels.rollMiddles(...this.#layout, size, byValue, values.validity, places, tree, pairs);
    return (first, scratch) => {
      const views = scratch.arena.allocate(scratch.rows * 8);
      kernels.viewsOfRows(0, 2, scratch.rows, views);
      const items = takeRows(values, pairs + first * 2 * CODE_BYTES, { ...scratch, rows: scratch.rows * 2 });
      return { dtype, values: views, validity: ALL_VALID, children: [items] };
    };
  }
}
