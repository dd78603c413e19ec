import { BOOLEAN } from '../core/checks.js';
import { isNested } from '../core/dtype.js';
import { configuration } from '../core/settings.js';
import { describePath } from '../io/byte-source.js';
import { encodeHeader } from '../io/csv/encoder.js';
import { pathOf } from '../io/find-files.js';
import { openTarget } from '../io/target.js';
import type { TextSink } from '../physical/stages.js';
import { wrongDType } from '../plan/expressions.js';
import type { Plan } from '../plan/nodes.js';
import { checkRunOptions, type RunOptions, run } from './run.js';
import { DELIMITER } from './scan-csv-options.js';

export interface WriteCsvOptions extends RunOptions {
  /** The character between fields. Default: a comma. */
  readonly delimiter?: string;
  /** Whether the first line holds the column names. Default: true. */
  readonly header?: boolean;
  /**
   * `true` adds a byte-order mark, and an apostrophe before text that a spreadsheet would run as a formula.
   * Otherwise text is written exactly; if this is not given at all, text that starts with `=` causes one warning.
   */
  readonly spreadsheet?: boolean;
}

const BYTE_ORDER_MARK = Buffer.from('\ufeff');

export async function writeCsv(plan: Plan, place: unknown, options: WriteCsvOptions): Promise<void> {
  checkRunOptions('writeCsv', options, { delimiter: DELIMITER, header: BOOLEAN, spreadsheet: BOOLEAN });
  options.signal?.throwIfAborted();
  const path = pathOf(place);
  const unfit = plan.columns.find(({ dtype }) => isNested(dtype) || dtype.kind === 'Binary');
  if (unfit)
    throw wrongDType(
      'CSV holds no List, Struct or Binary',
      [unfit],
      'Drop the column, or cast Binary that is UTF-8 to String.',
    );
  const { delimiter = ',', header = true, spreadsheet } = options;
  const format = { delimiter: delimiter.charCodeAt(0), guardFormulas: spreadsheet === true };
  const names = plan.columns.map(({ name }) => name);
  const heading = header && names.length > 0 ? encodeHeader(names, format) : undefined;
  let sawFormula = heading?.sawFormula;

  // The query starts while the file opens, so that it holds its inputs from this call on.
  const opening = openTarget(path);
  const ready = opening.then(async (target) => {
    if (spreadsheet) await target.write(BYTE_ORDER_MARK);
    if (heading) await target.write(heading.bytes);
    return target;
  });
  const settled = ready.catch(() => undefined);
  const sink: TextSink = {
    kind: 'csv',
    format,
    write: async (bytes) => (await ready).write(bytes),
    onFormula() {
      sawFormula = true;
    },
  };
  try {
    await run({ plan, delivery: names.length > 0 ? sink : undefined, take: () => undefined }, options);
    if (sawFormula && spreadsheet === undefined) {
      configuration().onWarning(
        `${describePath(path)} has text that starts with "=", which a spreadsheet would run as a formula. ` +
          'Pass { spreadsheet: true } to keep it as text there, or { spreadsheet: false } to write it as it is without this warning.',
      );
    }
    await (await ready).commit();
  } finally {
    await settled;
    await opening.then(
      (target) => target.discard(),
      () => undefined,
    );
  }
}
