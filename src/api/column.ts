import { check, STRING } from '../core/checks.js';
import { type DType, describeDType, type Int64 } from '../core/dtype.js';
import { quoted } from '../core/text.js';
import type { Partition } from '../partition/partition.js';
import { readColumn } from '../partition/to-values.js';
import type { HeldTable } from '../physical/held-table.js';
import type { Expr, Plan } from '../plan/nodes.js';
import { aggregatePlan, projectPlan, scalarOf } from '../plan/plans.js';
import type { ReductionName } from '../plan/reductions.js';
import { compute } from './compute.js';
import type { DataFrame } from './dataframe.js';
import { Expression } from './expression.js';
import { hold } from './lazy.js';
import { type ReductionOptions, reductionOf, type SpreadOptions } from './reduction.js';
import { FREE_STANDING, type Rows } from './rows.js';
import { checkRunOptions, type RunOptions, run, VALUE_RULES, type ValueOptions } from './run.js';
import { Scalar } from './scalar.js';
import type { FloatOf, Needs, Summable, SumOf, ValueOf } from './types.js';

/** A lazy column of values. It can be combined with Scalars, and with columns that have the same rows. */
export class Column<D extends DType = DType, Name extends string = string> extends Expression<
  D,
  'Column',
  Name
> {
  /** The column's name. An operator's result has that of its first Column. */
  readonly name: Name;
  readonly #rows: Rows;

  /** @internal */
  constructor(name: Name, expr: Expr, rows: Rows, parent: DataFrame | null, table?: HeldTable) {
    super({ expr, rows }, parent, table);
    this.name = name;
    this.#rows = rows;
  }

  get [Symbol.toStringTag](): 'Column' {
    return 'Column';
  }

  /** The same values under another name. */
  rename<NewName extends string>(name: NewName): Column<D, NewName> {
    check('The new name', name, STRING);
    return new Column(name, this.term.expr, this.#rows, this.parentDataFrame);
  }

  /** The number of rows, nulls included. */
  len(): Scalar<Int64> {
    return this.reduce('len');
  }

  /** The number of values that are not null. */
  count(): Scalar<Int64> {
    return this.reduce('count');
  }

  /** The sum; 0 if there are no values. Integers are summed exactly, in 64 bits; floats with compensation. */
  sum<Own extends DType>(
    this: Column<Own> & Needs<Own, Summable>,
    options?: ReductionOptions,
  ): Scalar<SumOf<Own>> {
    return this.reduce('sum', options);
  }

  /** The mean; null if there are no values. */
  mean<Own extends DType>(
    this: Column<Own> & Needs<Own, Summable>,
    options?: ReductionOptions,
  ): Scalar<FloatOf<Own>> {
    return this.reduce('mean', options);
  }

  /** The least value; null if there is none. NaN is greater than every number. */
  min(options?: ReductionOptions): Scalar<D> {
    return this.reduce('min', options);
  }

  /** The greatest value; null if there is none. NaN is greater than every number. */
  max(options?: ReductionOptions): Scalar<D> {
    return this.reduce('max', options);
  }

  /** The standard deviation; null unless there are more values than `correction`. */
  std<Own extends DType>(
    this: Column<Own> & Needs<Own, Summable>,
    options?: SpreadOptions,
  ): Scalar<FloatOf<Own>> {
    return this.reduce('std', options);
  }

  /** The variance; null unless there are more values than `correction`. */
  var<Own extends DType>(
    this: Column<Own> & Needs<Own, Summable>,
    options?: SpreadOptions,
  ): Scalar<FloatOf<Own>> {
    return this.reduce('var', options);
  }

  /** The same column, which is computed when first needed and then kept. */
  persist(): Column<D, Name> {
    const { plan, table } = hold(this.toPlan());
    return new Column(
      this.name,
      plan.columns[0],
      { plan, lineage: this.#rows.lineage },
      this.parentDataFrame,
      table,
    );
  }

  /** Runs now, and gives a free-standing column that is held in memory. */
  compute(options: RunOptions = {}): Promise<Column<D, Name>> {
    return compute(this, options) as Promise<unknown> as Promise<Column<D, Name>>;
  }

  /** Runs, and gives the values as a plain array. */
  async toArray<Big extends boolean = false>(options: ValueOptions<Big> = {}): Promise<ValueOf<D, Big>[]> {
    checkRunOptions('toArray', options, VALUE_RULES);
    const reading = { name: this.name, dtype: this.dtype, bigint: options.bigint ?? false };
    return run(
      { plan: this.toPlan(), take: (partitions) => readColumn(partitions, 0, reading) as ValueOf<D, Big>[] },
      options,
    );
  }

  toString(): string {
    return `Column<${describeDType(this.dtype)}> ${quoted(this.name)}`;
  }

  /** @internal */
  get howToCompute(): string {
    return '`await column.toArray()`, or use it lazily with methods such as column.gt(0)';
  }

  /** @internal */
  reduce<Result extends DType>(name: ReductionName, options: SpreadOptions = {}): Scalar<Result> {
    const plan = aggregatePlan(this.#rows.plan, [], [], [reductionOf(name, this.term.expr, options)]);
    return new Scalar({ expr: scalarOf(plan), rows: undefined }, this.parentDataFrame);
  }

  /** @internal */
  derive(expr: Expr, rows: Rows | undefined, parent: DataFrame | null): Column {
    return new Column(this.name, expr, rows ?? this.#rows, parent);
  }

  /** @internal */
  toPlan(): Plan {
    return projectPlan(this.#rows.plan, [this.name], [this.term.expr]);
  }

  /** @internal */
  computed(partitions: readonly Partition[]): Column {
    const { plan, table } = hold(this.toPlan(), partitions);
    return new Column(this.name, plan.columns[0], { plan, lineage: FREE_STANDING }, null, table);
  }
}
