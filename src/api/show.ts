// Prints a frame's first rows for people.
import { wholeNumber } from '../core/checks.js';
import { describeDType, isFloat, isNumeric, isTemporal, isTextual } from '../core/dtype.js';
import { DType } from '../core/dtypes.js';
import { countOf, printable } from '../core/text.js';
import { cast } from '../plan/expressions.js';
import type { Plan } from '../plan/nodes.js';
import { projectPlan } from '../plan/plans.js';
import { readValues } from './output.js';
import { checkRunOptions, type RunOptions } from './run.js';

export interface ShowOptions extends RunOptions {
  /** How many rows to print. Default: 20. */
  readonly rows?: number;
}

const DEFAULT_ROWS = 20;
const WIDEST_CELL = 40;
const FLOAT_DIGITS = 7;

function formatNested(value: unknown): string {
  if (value instanceof Uint8Array) return `0x${Buffer.from(value.subarray(0, WIDEST_CELL)).toString('hex')}`;
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return `[${value.slice(0, WIDEST_CELL).map(formatNested).join(', ')}]`;
  if (typeof value !== 'object' || value === null)
    return typeof value === 'string' ? `"${value}"` : String(value);
  return `{${Object.entries(value)
    .map(([name, field]) => `${name}: ${formatNested(field)}`)
    .join(', ')}}`;
}

function formatCell(value: unknown, dtype: DType): string {
  if (typeof value === 'object' && value !== null) return formatNested(value);
  if (typeof value === 'string' && isTextual(dtype))
    return value === '' || value === 'null' ? `"${value}"` : value;
  if (typeof value !== 'number' || !isFloat(dtype)) return String(value);
  if (Object.is(value, -0)) return '-0';
  // Digits before the point are never rounded away.
  const hasManyWholeDigits = Math.abs(value) >= 10 ** (FLOAT_DIGITS - 1) && Math.abs(value) < 2 ** 53;
  return String(Number(hasManyWholeDigits ? value.toFixed(1) : value.toPrecision(FLOAT_DIGITS)));
}

function shorten(text: string, widthOf: (text: string) => number): string {
  const characters = [...printable(text.slice(0, WIDEST_CELL * 4))];
  if (text.length <= WIDEST_CELL * 4 && widthOf(characters.join('')) <= WIDEST_CELL)
    return characters.join('');
  while (widthOf(characters.join('')) >= WIDEST_CELL) characters.pop();
  return `${characters.join('')}…`;
}

/** `headOf` gives the plan of the first so many rows. */
export async function show(headOf: (rows: number) => Plan, options: ShowOptions): Promise<void> {
  checkRunOptions('show', options, { rows: wholeNumber(0) });
  const { rows: wanted = DEFAULT_ROWS, ...runOptions } = options;
  // One row more tells whether there are others.
  const plan = headOf(Math.min(wanted + 1, Number.MAX_SAFE_INTEGER));
  // As text, times keep their zone and all their digits.
  const spelt = plan.columns.map((column) =>
    isTemporal(column.dtype) ? cast(column, DType.String) : column,
  );
  const { columns, rows } = await readValues(
    'show',
    projectPlan(
      plan,
      plan.columns.map(({ name }) => name),
      spelt,
    ),
    { ...runOptions, bigint: true },
  );
  const { default: widthOf } = await import('string-width');
  const shown = Math.min(rows, wanted);

  const padded = plan.columns.map(({ name, dtype }, position) => {
    const values = columns[position].slice(0, shown).map((value) => formatCell(value, dtype));
    const cells = [name, describeDType(dtype), ...values].map((cell) => shorten(cell, widthOf));
    const width = cells.reduce((widest, cell) => Math.max(widest, widthOf(cell)), 0);
    const pad = (cell: string) => {
      const space = ' '.repeat(width - widthOf(cell));
      return isNumeric(dtype) || dtype.kind === 'Decimal' ? space + cell : cell + space;
    };
    return cells.map(pad).toSpliced(2, 0, '─'.repeat(width));
  });
  const lines = (padded[0] ?? []).map((_, line) =>
    padded
      .map((cells) => cells[line])
      .join('  ')
      .trimEnd(),
  );
  console.log(
    '%s',
    [...lines, rows > shown ? `(the first ${countOf(shown, 'row')})` : `(${countOf(rows, 'row')})`].join(
      '\n',
    ),
  );
}
