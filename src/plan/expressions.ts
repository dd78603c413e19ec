// Builders of expressions. Each checks its dtypes, so that a mistake is reported by the call that made it.
import { DType, describeDType, dtypeEquals } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import { describeValue } from '../core/text.js';
import { dtypeOfValue, toStored } from '../core/values.js';
import { canCast, FUNCTIONS, type FunctionName } from './functions.js';
import type { ColumnRef, Expr, Literal } from './nodes.js';
import { describeBriefly } from './print.js';
import { adaptLiteral } from './promotion.js';

export function columnRef(key: number, name: string, dtype: DType): ColumnRef {
  return { kind: 'column', dtype, key, name };
}

/** Without a dtype, the value adapts to the operand that it meets. */
export function literal(value: unknown, given?: DType): Literal {
  const dtype = given ?? (value === null || value === undefined ? DType.Float64 : dtypeOfValue(value));
  const stored = dtype && toStored(value, dtype);
  if (!dtype || stored === undefined) {
    const problem = dtype
      ? `does not fit ${describeDType(dtype)}`
      : 'has no dtype. Use a boolean, number, bigint, string or null';
    throw new ShardframeError('DTYPE', `The value ${describeValue(value)} ${problem}.`);
  }
  return { kind: 'literal', dtype, value: stored, adaptable: !given };
}

export function cast(expr: Expr, dtype: DType, strict = true): Expr {
  if (dtypeEquals(expr.dtype, dtype)) return expr;
  if (expr.kind === 'literal' && expr.value === null) return literal(null, dtype);
  if (!canCast(expr.dtype, dtype)) {
    const message = `${describeBriefly(expr)} is ${describeDType(expr.dtype)}, which cannot be cast to ${describeDType(dtype)}.`;
    throw new ShardframeError('DTYPE', message);
  }
  return { kind: 'call', dtype, name: 'cast', args: [expr], options: { strict } };
}

/** Where one of two operands is a plain value, or a null beside another plain value, it takes the other's dtype. */
function adaptPair([left, right]: readonly Expr[]): Expr[] {
  const adapt = (expr: Expr, other: Expr) => {
    if (expr.kind !== 'literal') return expr;
    const otherAdapts = other.kind === 'literal' && other.adaptable;
    return otherAdapts && (expr.value !== null || other.value === null)
      ? expr
      : adaptLiteral(expr, other.dtype);
  };
  return [adapt(left, right), adapt(right, left)];
}

export function call(name: FunctionName, ...operands: readonly Expr[]): Expr {
  const rule = FUNCTIONS[name];
  const args = rule.symbol ? adaptPair(operands) : operands;
  const asBool = (arg: Expr) =>
    arg.kind === 'literal' && arg.adaptable && arg.value === null ? DType.Bool : arg.dtype;
  const signature = rule.resolve(args.map((arg) => arg.dtype)) ?? rule.resolve(args.map(asBool));
  if (!signature) {
    const given = args.map((arg) => `${describeBriefly(arg)} is ${describeDType(arg.dtype)}`).join(' and ');
    throw new ShardframeError(
      'DTYPE',
      `${name} takes ${rule.takes}, but ${given}. Use another column, or cast() first.`,
    );
  }
  const [dtypes, dtype] = signature;
  return { kind: 'call', dtype, name, args: args.map((arg, position) => cast(arg, dtypes[position])) };
}
