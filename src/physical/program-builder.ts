// Compiles expressions into one straight-line program. Each is computed once, on the fewest rows: only when
// an operator or a filter asks for it, after the filters that lead there.
import { internalError } from '../core/errors.js';
import type { AnyNode, Expr, ScalarRef } from '../plan/nodes.js';
import { dtypesOf } from '../plan/plans.js';
import { describeBriefly } from '../plan/print.js';
import { postOrder } from '../plan/walk.js';
import { type OperatorSpec, type Program, type Step, WHOLE_BATCH } from './task.js';

/** The filters that rows have passed, last first. */
export interface FilterChain {
  readonly predicate: Expr;
  readonly before: FilterChain | undefined;
}

interface Scope {
  readonly step: number;
  readonly depth: number;
  readonly outer: Scope | undefined;
  /** For outer scopes: the step that lists this scope's rows among theirs. */
  readonly selections: Map<Scope, number>;
}

interface Value {
  readonly step: number;
  readonly scope: Scope;
}

function encloses(outer: Scope, inner: Scope): boolean {
  let scope: Scope | undefined = inner;
  while (outer.depth > 0 && scope && scope.depth > outer.depth) scope = scope.outer;
  return outer.depth === 0 || scope === outer;
}

export class ProgramBuilder {
  readonly steps: Step[] = [];
  /** The key of each column that the program's batches must have. */
  readonly inputKeys: number[] = [];
  /** The filters on the way to each operator. */
  readonly paths: (FilterChain | undefined)[] = [];
  readonly #placeOfScalar: (scalar: ScalarRef) => { table: number; column: number };
  readonly #whole: Scope = { step: WHOLE_BATCH, depth: 0, outer: undefined, selections: new Map() };
  readonly #scopes = new Map<FilterChain | undefined, Scope>([[undefined, this.#whole]]);
  /** By expression, or by key for a column. */
  readonly #values = new Map<AnyNode | number, Value[]>();

  constructor(placeOfScalar: (scalar: ScalarRef) => { table: number; column: number }) {
    this.#placeOfScalar = placeOfScalar;
  }

  addOperator(
    filters: FilterChain | undefined,
    exprs: readonly Expr[],
    spec: OperatorSpec,
    next?: Program,
  ): void {
    this.paths.push(filters);
    const scope = this.#scopeAfter(filters);
    const args = exprs.map((expr) => this.#compile(expr, scope));
    this.#add({ op: 'operator', scope: scope.step, spec, args, dtypes: dtypesOf(exprs), next });
  }

  #add(step: Step): number {
    return this.steps.push(step) - 1;
  }

  #scopeAfter(filters: FilterChain | undefined): Scope {
    const missing: FilterChain[] = [];
    let link = filters;
    for (; link && !this.#scopes.has(link); link = link.before) missing.push(link);
    let outer = this.#scopes.get(link) ?? this.#whole;
    for (const filter of missing.reverse()) {
      const step = this.#add({
        op: 'filter',
        scope: outer.step,
        mask: this.#compile(filter.predicate, outer),
      });
      outer = { step, depth: outer.depth + 1, outer, selections: new Map([[outer, step]]) };
      this.#scopes.set(filter, outer);
    }
    return outer;
  }

  #known(expr: Expr): Value[] {
    const key = expr.kind === 'column' ? expr.key : expr;
    const values = this.#values.get(key) ?? [];
    this.#values.set(key, values);
    return values;
  }

  #find(expr: Expr, scope: Scope): Value | undefined {
    return this.#known(expr).findLast((value) => encloses(value.scope, scope));
  }

  #compile(root: Expr, scope: Scope): number {
    const missingArgs = (expr: Expr) => (expr.kind === 'call' && !this.#find(expr, scope) ? expr.args : []);
    for (const expr of postOrder([root], missingArgs)) {
      if (this.#find(expr, scope)) continue;
      const step = this.#add(this.#stepFor(expr, scope));
      this.#known(expr).push({ step, scope: expr.kind === 'call' ? scope : this.#whole });
    }
    return this.#bring(root, scope);
  }

  #stepFor(expr: Expr, scope: Scope): Step {
    const { dtype } = expr;
    switch (expr.kind) {
      case 'column':
        return { op: 'input', scope: WHOLE_BATCH, column: this.inputKeys.push(expr.key) - 1 };
      case 'literal':
        return { op: 'literal', scope: WHOLE_BATCH, dtype, value: expr.value };
      case 'scalar':
        return { op: 'scalar', scope: WHOLE_BATCH, dtype, ...this.#placeOfScalar(expr) };
      case 'call': {
        const args = expr.args.map((arg) => this.#bring(arg, scope));
        return {
          op: 'call',
          scope: scope.step,
          dtype,
          name: expr.name,
          args,
          options: expr.options,
          label: expr.name === 'checkIndex' ? 'take' : describeBriefly(expr),
        };
      }
    }
  }

  /** The step that holds a computed expression for exactly the rows of a scope. Constants suit every scope. */
  #bring(expr: Expr, scope: Scope): number {
    const found = this.#find(expr, scope);
    if (!found) throw internalError('An expression was used before it was compiled');
    if (found.scope === scope || expr.kind === 'literal' || expr.kind === 'scalar') return found.step;
    const step = this.#add({
      op: 'take',
      scope: scope.step,
      value: found.step,
      selection: this.#selection(found.scope, scope),
    });
    this.#known(expr).push({ step, scope });
    return step;
  }

  /**
   * The row lists of several filters are composed first, so that each column is gathered only once. Lists among
   * the whole batch are kept for later scopes, and others for earlier ones: either way a long chain stays linear.
   */
  #selection(outer: Scope, inner: Scope): number {
    const path: Scope[] = [];
    const known = inner.selections.get(outer);
    if (known !== undefined) return known;
    for (let scope: Scope | undefined = inner; scope && scope !== outer; scope = scope.outer) {
      path.push(scope);
      if (outer === this.#whole && scope.selections.has(outer)) break;
    }
    const compose = (value: number, selection: number, scope: Scope) =>
      this.#add({ op: 'take', scope: scope.step, value, selection });
    if (outer === this.#whole) {
      return path.reduceRight((above, scope) => {
        const selection = scope.selections.get(outer) ?? compose(above, scope.step, scope);
        scope.selections.set(outer, selection);
        return selection;
      }, WHOLE_BATCH);
    }
    return path.reduce((below, scope) => {
      const above = scope.outer ?? outer;
      const selection = inner.selections.get(above) ?? compose(scope.step, below, inner);
      inner.selections.set(above, selection);
      return selection;
    }, inner.step);
  }
}

/** A program that hands all columns of its batches to one operator. */
export function operatorProgram(
  dtypes: readonly Expr['dtype'][],
  spec: OperatorSpec,
  next?: Program,
): Program {
  const inputs = dtypes.map((_, column): Step => ({ op: 'input', scope: WHOLE_BATCH, column }));
  return [
    ...inputs,
    { op: 'operator', scope: WHOLE_BATCH, spec, args: dtypes.map((_, column) => column), dtypes, next },
  ];
}
