import type { Table } from 'apache-arrow';
import { check, checkDistinct, isRecord, STRING, wholeNumber } from '../core/checks.js';
import { type Bool, type DType, describeDType, type Int64, type Schema } from '../core/dtype.js';
import { invalidArgument } from '../core/errors.js';
import { quoted } from '../core/text.js';
import type { Partition } from '../partition/partition.js';
import type { HeldTable } from '../physical/held-table.js';
import type { Expr, Plan } from '../plan/nodes.js';
import { aggregatePlan, filterPlan, limitPlan, projectPlan, scalarOf } from '../plan/plans.js';
import { reduce } from '../plan/reductions.js';
import { Column } from './column.js';
import { ColumnList } from './column-list.js';
import { compute } from './compute.js';
import { type Typed, termOf } from './expression.js';
import { GroupBy } from './group-by.js';
import { type Held, hold, Lazy } from './lazy.js';
import { toArrow, toColumns, toRecords, toRows } from './output.js';
import { align, type Lineage, newRows, type Rows } from './rows.js';
import type { RunOptions, ValueOptions } from './run.js';
import { Scalar } from './scalar.js';
import { type ShowOptions, show } from './show.js';
import type {
  Dropped,
  DTypesOf,
  Merged,
  NameIn,
  Needs,
  Picked,
  Plain,
  Renamed,
  RowOf,
  ValueOf,
} from './types.js';
import { type WriteCsvOptions, writeCsv } from './write-csv.js';

/** A value, or a function that makes it from the frame. */
type From<Frame, Value> = Value | ((frame: Frame) => Value);

type NamedColumn = Typed<DType, 'Column'> & { readonly name: string };

type Named<Columns extends NamedColumn> = { [Item in Columns as Item['name']]: Item['dtype'] };

const MOST_COLUMNS_DESCRIBED = 20;

/**
 * A lazy table. Its methods describe work and check it at once; only those that return a promise run anything.
 * `S` gives the columns' names and dtypes.
 */
export class DataFrame<
  /** @ts-expect-error `out` lets a typed frame go where any frame may, which TypeScript cannot prove safe. */
  out S extends Schema = Schema,
> extends Lazy {
  readonly #rows: Rows;
  readonly #columns: ColumnList;

  /** @internal */
  constructor(rows: Rows, columns: ColumnList, table?: HeldTable) {
    super(table);
    this.#rows = rows;
    this.#columns = columns;
  }

  /** @internal A frame of all columns of a plan. */
  static of<S extends Schema>(
    { plan, table }: Partial<Held> & { plan: Plan },
    lineage?: Lineage,
  ): DataFrame<S> {
    const columns = ColumnList.of(
      plan.columns.map(({ name }) => name),
      plan.columns,
    );
    return new DataFrame(lineage ? { plan, lineage } : newRows(plan), columns, table);
  }

  /** The dtype of each column, by name. */
  get schema(): S {
    const { names, exprs } = this.#columns;
    return Object.fromEntries(names.map((name, position) => [name, exprs[position].dtype])) as S;
  }

  /** The names of the columns, in order. */
  get columnNames(): NameIn<S>[] {
    return this.#columns.names;
  }

  /** One column. */
  col<Name extends NameIn<S>>(name: Name): Column<S[Name], Name> {
    return new Column(name, this.#columns.get(name), this.#rows, this.#loose);
  }

  /** Only these columns, in this order. */
  select<Name extends NameIn<S>>(...names: readonly (Name | readonly Name[])[]): DataFrame<Picked<S, Name>> {
    return new DataFrame(this.#rows, this.#columns.pick(flatNames(names), 'Select each column once.'));
  }

  /** All columns but these. */
  drop<Name extends NameIn<S>>(...names: readonly (Name | readonly Name[])[]): DataFrame<Dropped<S, Name>> {
    const dropped = this.#columns.pick([...new Set(flatNames(names))]);
    return new DataFrame(
      this.#rows,
      this.#columns.pick(this.#columns.names.filter((name) => !dropped.has(name))),
    );
  }

  /** Renames columns, all at once: `{ old: 'new' }`. */
  rename<const Mapping extends { readonly [Name in NameIn<S>]?: string }>(
    mapping: Mapping & Record<Exclude<keyof Mapping, keyof S>, never>,
  ): DataFrame<Renamed<S, Mapping>> {
    check('The argument of rename', mapping, [isRecord, 'an object such as { old: "new" }']);
    const newNames = new Map(Object.entries(mapping));
    for (const [name, newName] of newNames) {
      this.#columns.get(name);
      check(`The new name of ${quoted(name)}`, newName, STRING);
    }
    const names = this.#columns.names.map((name) => newNames.get(name) ?? name);
    return new DataFrame(
      this.#rows,
      ColumnList.of(names, this.#columns.exprs, 'Drop or rename the other one too.'),
    );
  }

  /**
   * Adds columns, or replaces those of the same name. A Scalar or a plain value fills every row.
   *
   * @example
   * df.assign((d) => ({ total: d.col('price').mul(d.col('quantity')) }));
   * df.assign(df.col('price').mul(2).rename('double'));
   */
  assign<Columns extends readonly NamedColumn[]>(
    ...columns: Columns
  ): DataFrame<Merged<S, Named<Columns[number]>>>;
  assign<Values extends Record<string, Typed | Plain>>(
    values: From<DataFrame<S>, Values>,
  ): DataFrame<Merged<S, DTypesOf<Values>>>;
  assign(...args: readonly unknown[]): unknown {
    const entries = args
      .flatMap((arg) => this.#resolve(arg))
      .flatMap((arg): [string, unknown][] => {
        if (arg instanceof Column) return [[arg.name, arg]];
        check('Each argument of assign', arg, [
          (value) => isRecord(value) && !(value instanceof Lazy),
          'a Column or an object such as { name: column }',
        ]);
        return Object.entries(Object(arg));
      });
    const names = entries.map(([name]) => name);
    checkDistinct(names, 'Give one of them another name with rename().');
    const { rows, exprs } = align(
      this.#rows,
      entries.map(([, value]) => termOf(value)),
    );
    return new DataFrame(rows, this.#columns.with(names, exprs.map(settled)));
  }

  /** The rows at which a Bool column is true; false and null are dropped. A Scalar keeps all rows or none. */
  filter<Mask extends DType>(mask: From<DataFrame<S>, Typed<Mask> & Needs<Mask, Bool>>): DataFrame<S> {
    const { rows, exprs } = align(this.#rows, [termOf(this.#resolve(mask))]);
    return new DataFrame(newRows(filterPlan(rows.plan, exprs[0])), this.#columns);
  }

  /** The first rows. Reading stops once they are found. */
  head(rows = 5): DataFrame<S> {
    check('The number of rows of head', rows, wholeNumber(0));
    return new DataFrame(newRows(limitPlan(this.#rows.plan, rows)), this.#columns);
  }

  /** Groups the rows by one or more columns. */
  groupBy<Keys extends NameIn<S>>(...keys: readonly (Keys | readonly Keys[])[]): GroupBy<S, Keys> {
    const names = flatNames(keys);
    if (names.length === 0) throw invalidArgument('groupBy needs at least one column name.');
    const frameOf = (rows: Rows, columns: ColumnList) => new DataFrame(rows, columns);
    return new GroupBy(
      this.#rows.plan,
      this.#columns,
      this.#columns.pick(names, 'Group by each column once.'),
      frameOf,
    );
  }

  /** The number of rows. */
  len(): Scalar<Int64> {
    return new Scalar(
      { expr: scalarOf(aggregatePlan(this.#rows.plan, [], [], [reduce('len', [])])), rows: undefined },
      this.#loose,
    );
  }

  /** The same frame, which is computed when first needed and then kept: what leads up to it runs at most once. */
  persist(): DataFrame<S> {
    return DataFrame.of(hold(this.toPlan()), this.#rows.lineage);
  }

  /** Runs now, and gives a frame that is held in memory until it is disposed of or unreachable. */
  compute(options: RunOptions = {}): Promise<DataFrame<S>> {
    return compute(this.#loose, options) as Promise<unknown> as Promise<DataFrame<S>>;
  }

  /** Runs, and gives an object per row. */
  toRecords<Big extends boolean = false>(options: ValueOptions<Big> = {}): Promise<RowOf<S, Big>[]> {
    return toRecords(this.toPlan(), options) as Promise<RowOf<S, Big>[]>;
  }

  /** Runs, and gives an array per column. */
  toColumns<Big extends boolean = false>(
    options: ValueOptions<Big> = {},
  ): Promise<{ -readonly [Name in keyof S]: ValueOf<S[Name], Big>[] }> {
    return toColumns(this.toPlan(), options) as Promise<{ [Name in keyof S]: ValueOf<S[Name], Big>[] }>;
  }

  /** Runs, and gives an array per row. */
  toArray<Big extends boolean = false>(
    options: ValueOptions<Big> = {},
  ): Promise<ValueOf<S[keyof S], Big>[][]> {
    return toRows(this.toPlan(), options) as Promise<ValueOf<S[keyof S], Big>[][]>;
  }

  /** Runs, and gives an apache-arrow Table with its own copy of the data. */
  toArrow(options: RunOptions = {}): Promise<Table> {
    return toArrow(this.toPlan(), options);
  }

  /** Prints the first rows as a table: 20, unless a number or `{ rows }` says otherwise. */
  show(options: number | ShowOptions = {}): Promise<void> {
    return show(
      (rows) => this.head(rows).toPlan(),
      typeof options === 'number' ? { rows: options } : options,
    );
  }

  /** Writes a CSV file on all threads. The file appears whole, or stays as it was. */
  writeCsv(path: string | URL, options: WriteCsvOptions = {}): Promise<void> {
    return writeCsv(this.toPlan(), path, options);
  }

  toString(): string {
    const { names, exprs } = this.#columns;
    const described = names
      .slice(0, MOST_COLUMNS_DESCRIBED)
      .map((name, position) => `${quoted(name)}: ${describeDType(exprs[position].dtype)}`);
    if (names.length > described.length) described.push(`… ${names.length - described.length} more`);
    return `DataFrame { ${described.join(', ')} }`;
  }

  /** @internal */
  get howToCompute(): string {
    return '`await df.toRecords()`';
  }

  /** @internal */
  toPlan(): Plan {
    return projectPlan(this.#rows.plan, this.#columns.names, this.#columns.exprs);
  }

  /** @internal */
  computed(partitions: readonly Partition[]): DataFrame {
    return DataFrame.of(hold(this.toPlan(), partitions));
  }

  get #loose(): DataFrame {
    return this as unknown as DataFrame;
  }

  #resolve(value: unknown): unknown {
    return typeof value === 'function' ? value(this) : value;
  }
}

function flatNames(names: readonly (string | readonly string[])[]): string[] {
  return names.flat();
}

/** A plain value that has become a column keeps its dtype, whatever it is combined with later. */
function settled(expr: Expr): Expr {
  return expr.kind === 'literal' ? { ...expr, adaptable: false } : expr;
}
