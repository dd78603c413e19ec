// The reduction table. A reduction is some accumulators, which update and merge, and an expression over
// their state, which finishes. Reductions that need the same accumulator share it.
import { DType, describeDType, isFloat, isNumeric, widened } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import type { AccumulatorKind } from './accumulators.js';
import { call, cast, literal } from './expressions.js';
import type { Expr, Reduce } from './nodes.js';
import { describeBriefly } from './print.js';

/** Asks for an accumulator over a value, cast to `dtype` if that is given, and gives its state columns. */
export type Accumulate = (kind: AccumulatorKind, value?: Expr, dtype?: DType) => Expr[];

interface ReductionRule {
  /** Undefined if it does not take that dtype. */
  readonly result: (input: DType) => DType | undefined;
  readonly finish: (accumulate: Accumulate, value: Expr, correction: Expr) => Expr;
}

/** The 64-bit dtype of a number; a Bool counts as 0 or 1. */
function wideOf(dtype: DType): DType | undefined {
  return isNumeric(dtype) || dtype.kind === 'Bool' ? widened(dtype) : undefined;
}

function floatResult(dtype: DType): DType | undefined {
  return dtype.kind === 'Float32' ? dtype : wideOf(dtype) && DType.Float64;
}

function floatTotal(accumulate: Accumulate, value: Expr): Expr {
  if (isFloat(value.dtype)) return call('finishFloatSum', ...accumulate('floatSum', value, DType.Float64));
  const [low, wraps] = accumulate('integerSum', value, wideOf(value.dtype));
  return call('add', low, call('mul', wraps, literal(2 ** 64)));
}

function variance(accumulate: Accumulate, value: Expr, correction: Expr): Expr {
  const [count, , , squares] = accumulate('moments', value, DType.Float64);
  const freedom = call('sub', count, correction);
  const isDefined = call('and', call('gt', freedom, literal(0)), call('gt', count, literal(0)));
  return call('nullUnless', isDefined, call('div', squares, freedom));
}

function extreme(kind: 'min' | 'max'): ReductionRule {
  return {
    result: (dtype) => dtype,
    finish: (accumulate, value) => accumulate(kind, value, wideOf(value.dtype))[0],
  };
}

const REDUCTIONS = {
  len: { result: () => DType.Int64, finish: (accumulate) => accumulate('count')[0] },
  count: { result: () => DType.Int64, finish: (accumulate, value) => accumulate('count', value)[0] },
  sum: {
    result: (dtype) => (isFloat(dtype) ? dtype : wideOf(dtype)),
    finish: (accumulate, value) =>
      isFloat(value.dtype)
        ? floatTotal(accumulate, value)
        : call('finishIntegerSum', ...accumulate('integerSum', value, wideOf(value.dtype))),
  },
  mean: {
    result: floatResult,
    finish: (accumulate, value) => {
      const [count] = accumulate('count', value);
      return call(
        'nullUnless',
        call('gt', count, literal(0)),
        call('div', floatTotal(accumulate, value), count),
      );
    },
  },
  min: extreme('min'),
  max: extreme('max'),
  var: { result: floatResult, finish: variance },
  std: { result: floatResult, finish: (...args) => call('sqrt', variance(...args)) },
} satisfies Record<string, ReductionRule>;

export type ReductionName = keyof typeof REDUCTIONS;

const DEFAULT_SETTINGS = [literal(true), literal(1, DType.Float64)] as const;

export function reduce(
  name: ReductionName,
  args: readonly Expr[],
  skipNulls?: Expr,
  correction?: Expr,
): Reduce {
  const rule: ReductionRule = REDUCTIONS[name];
  const dtype = rule.result(args[0]?.dtype);
  if (!dtype) {
    const message = `${name} does not take ${describeBriefly(args[0])}, which is ${describeDType(args[0].dtype)}.`;
    throw new ShardframeError('DTYPE', `${message} Leave the column out, or cast() it first.`);
  }
  return {
    kind: 'reduce',
    dtype,
    name,
    args,
    settings: [skipNulls ?? DEFAULT_SETTINGS[0], correction ?? DEFAULT_SETTINGS[1]],
  };
}

/** The expression that gives a reduction's result from the state of its accumulators. */
export function finishReduction({ name, dtype, args, settings }: Reduce, accumulate: Accumulate): Expr {
  const [skipNulls, correction] = settings;
  let stateFor = accumulate;
  if (skipNulls.kind !== 'literal' || skipNulls.value !== true) {
    const hasNoNulls = call('eq', accumulate('count', args[0])[0], accumulate('count')[0]);
    const isWanted = call('or', skipNulls, hasNoNulls);
    // The state is masked rather than the result, so that a sum that will be null cannot overflow.
    stateFor = (...request) => accumulate(...request).map((state) => call('nullUnless', isWanted, state));
  }
  const rule: ReductionRule = REDUCTIONS[name];
  const result = rule.finish(stateFor, args[0], correction);
  return dtype.kind === 'Float32' ? call('roundToFloat32', result) : cast(result, dtype);
}
