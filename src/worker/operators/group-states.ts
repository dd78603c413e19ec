import { widthOf } from '../../core/storage.js';
import { ACCUMULATORS, type Accumulator } from '../../kernels/accumulators.js';
import type { Arena, Region } from '../../kernels/heap.js';
import { fillBytes } from '../../kernels/module.js';
import {
  ALL_VALID,
  gatherValues,
  type Scratch,
  simplifyValidity,
  type Vector,
} from '../../kernels/vector.js';
import type { AggregateSpec } from '../../physical/task.js';
import { stateOf } from '../../plan/accumulators.js';

/** The accumulators of every group. Those of one group lie side by side, so a row touches few cache lines. */
export class GroupStates {
  readonly #spec: AggregateSpec;
  readonly #accumulators: readonly Accumulator[];
  readonly #offsets: number[] = [];
  readonly #stride: number = 0;
  readonly #region: Region;
  #count = 0;

  constructor(spec: AggregateSpec, arena: Arena) {
    this.#spec = spec;
    this.#region = arena.region();
    this.#accumulators = spec.accumulators.map(({ kind }) => ACCUMULATORS[kind](arena));
    for (const { stateBytes } of this.#accumulators) {
      this.#offsets.push(this.#stride);
      this.#stride += stateBytes;
    }
  }

  /** New groups start empty. */
  growTo(count: number): void {
    const used = this.#count * this.#stride;
    const address = this.#region.reserve(count * this.#stride, used);
    if (count > this.#count) fillBytes(address + used, count * this.#stride - used, 0);
    this.#count = count;
  }

  /** `columns` are the values of the accumulators that take one, or all state columns when merging. */
  add(groups: number, columns: readonly Vector[], rows: number): void {
    let next = 0;
    this.#spec.accumulators.forEach((spec, position) => {
      const target = {
        states: this.#region.address + this.#offsets[position],
        stride: this.#stride,
        groups,
        rows,
      };
      const taken = this.#spec.merges ? stateOf(spec).length : Number(spec.input !== undefined);
      const own = columns.slice(next, next + taken);
      next += taken;
      if (this.#spec.merges) this.#accumulators[position].merge(target, own);
      else this.#accumulators[position].update(target, own[0]);
    });
  }

  /** The state columns of the listed groups. */
  columnsOf(groups: number, scratch: Scratch): Vector[] {
    return this.#spec.accumulators.flatMap((spec, position) => {
      const read = (width: number, offset: number) =>
        gatherValues(
          width,
          this.#region.address + this.#offsets[position] + offset,
          this.#stride,
          groups,
          scratch,
        );
      const { validityOffset } = this.#accumulators[position];
      const validity =
        validityOffset === undefined ? ALL_VALID : simplifyValidity(read(1, validityOffset), scratch.rows);
      return stateOf(spec).map((dtype, column) => ({
        dtype,
        values: read(widthOf(dtype), column * 8),
        validity,
      }));
    });
  }
}
