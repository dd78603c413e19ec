// The running totals that reductions are made of. Each has an update and a merge kernel, and its partial
// state is a few ordinary columns.
import { DType } from '../core/dtype.js';

const STATES = {
  /** Rows, or with an argument those that are not null. */
  count: () => [DType.Int64],
  /** The sum modulo 2^64, and how often it wrapped. */
  integerSum: (input: DType) => [input, DType.Int64],
  /** The sum and its rounding error. */
  floatSum: () => [DType.Float64, DType.Float64],
  /** Count, origin, mean less the origin, sum of squared deviations. */
  moments: () => [DType.Float64, DType.Float64, DType.Float64, DType.Float64],
  min: (input: DType) => [input],
  max: (input: DType) => [input],
} satisfies Record<string, (input: DType) => DType[]>;

export type AccumulatorKind = keyof typeof STATES;

export interface AccumulatorSpec {
  readonly kind: AccumulatorKind;
  /** The dtype of its argument, if it has one. */
  readonly input: DType | undefined;
}

export function stateOf({ kind, input }: AccumulatorSpec): DType[] {
  return STATES[kind](input ?? DType.Int64);
}
