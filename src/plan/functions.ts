// The function table: the type rule of every row-wise function. Its kernel is in kernels/functions.ts.
import { DType, dtypeEquals, isFloat, isNumeric, isSigned, isUnsigned, widened } from '../core/dtype.js';
import { widthOf } from '../core/storage.js';
import { commonDType, promoteNumbers } from './promotion.js';

/** The dtypes that arguments are cast to, and the dtype of the result. */
export type Signature = readonly [args: readonly DType[], result: DType];

export interface FunctionRule {
  /** Undefined if the function does not take such arguments. */
  readonly resolve: (args: readonly DType[]) => Signature | undefined;
  /** What it takes, for the error. */
  readonly takes: string;
  /** How plans print it between two operands. */
  readonly symbol?: string;
  /** Set if it never fails, and gives null exactly where an argument is null. It may then run once per dictionary value. */
  readonly total?: boolean;
}

function arithmetic(symbol: string): FunctionRule {
  return {
    symbol,
    takes: 'numbers',
    resolve: ([left, right]) => {
      if (!isNumeric(left) || !isNumeric(right)) return undefined;
      const common = promoteNumbers(left, right);
      const result = symbol === '/' && !isFloat(common) ? DType.Float64 : common;
      return [[result, result], result];
    },
  };
}

function comparison(symbol: string): FunctionRule {
  return {
    symbol,
    total: true,
    takes: 'two numbers, or two values of one dtype',
    resolve: ([left, right]) => {
      const common = commonDType(left, right);
      if (!common) return undefined;
      if (isNumeric(left) && isNumeric(right)) {
        // No dtype holds all values of such a pair, so each side keeps its family and the kernel compares exactly.
        const isLossy = (side: DType) =>
          widthOf(side) === 8 &&
          !isFloat(side) &&
          (isFloat(common) || (isUnsigned(side) && isSigned(common)));
        if (isLossy(left) || isLossy(right)) return [[widened(left), widened(right)], DType.Bool];
      }
      return [[common, common], DType.Bool];
    },
  };
}

function logic(symbol?: string): FunctionRule {
  return {
    symbol,
    takes: 'Bool values',
    resolve: (args) => (args.every(({ kind }) => kind === 'Bool') ? [args, DType.Bool] : undefined),
  };
}

const SIGN: FunctionRule = {
  takes: 'a number',
  resolve: (args) => (isNumeric(args[0]) ? [args, args[0]] : undefined),
};
const NULL_TEST: FunctionRule = { takes: 'any value', resolve: (args) => [args, DType.Bool] };

/** For the functions that only the engine calls, with arguments that are right already. */
function internal(result: (args: readonly DType[]) => DType): FunctionRule {
  return { takes: 'the state of a reduction', resolve: (args) => [args, result(args)] };
}

export const FUNCTIONS = {
  add: arithmetic('+'),
  sub: arithmetic('-'),
  mul: arithmetic('*'),
  div: arithmetic('/'),
  floorDiv: arithmetic('//'),
  mod: arithmetic('%'),
  pow: arithmetic('**'),
  neg: SIGN,
  abs: SIGN,
  eq: comparison('=='),
  ne: comparison('!='),
  lt: comparison('<'),
  le: comparison('<='),
  gt: comparison('>'),
  ge: comparison('>='),
  and: logic('and'),
  or: logic('or'),
  not: logic(),
  isNull: NULL_TEST,
  isNotNull: NULL_TEST,
  /** Its result is not a matter of its argument: see `cast` in expressions.ts. */
  cast: internal(([dtype]) => dtype),
  /** The second argument where the first is true, else null. */
  nullUnless: internal(([, dtype]) => dtype),
  finishIntegerSum: internal(([dtype]) => dtype),
  finishFloatSum: internal(() => DType.Float64),
  roundToFloat32: internal(() => DType.Float32),
  sqrt: internal(() => DType.Float64),
} satisfies Record<string, FunctionRule>;

export type FunctionName = keyof typeof FUNCTIONS;

export function canCast(from: DType, to: DType): boolean {
  const isNumberLike = (dtype: DType) => isNumeric(dtype) || dtype.kind === 'Bool';
  return dtypeEquals(from, to) || (isNumberLike(from) && isNumberLike(to));
}
