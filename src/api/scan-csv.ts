import { columnNotFound } from '../core/checks.js';
import { isNested, type Schema } from '../core/dtype.js';
import { DType, declaredIn } from '../core/dtypes.js';
import { invalidArgument, ShardframeError } from '../core/errors.js';
import { configuration } from '../core/settings.js';
import { quoted } from '../core/text.js';
import { readHeader } from '../io/csv/header.js';
import { findFiles, type Source } from '../io/find-files.js';
import { inferCsv } from '../physical/infer-csv.js';
import { dataBytes } from '../physical/splits.js';
import { columnsFor, scanPlan } from '../plan/plans.js';
import { warmUp } from '../worker/executors.js';
import { DataFrame } from './dataframe.js';
import { checkRunOptions, withJob } from './run.js';
import { SCAN_CSV_RULES, type ScanCsvOptions } from './scan-csv-options.js';

/**
 * Learns the columns and dtypes of one or more CSV files; their rows are read when a query runs. Several
 * files are matched by column name.
 *
 * With a `schema`, the frame's type has exactly those columns. To use inferred ones too, write `scanCsv<Schema>(…)`.
 */
export async function scanCsv<S extends Schema = Schema>(
  source: Source,
  options: ScanCsvOptions<S> = {},
): Promise<DataFrame<S>> {
  checkRunOptions('scanCsv', options, SCAN_CSV_RULES);
  const { schema, infer = 'sample', delimiter, quote } = options;
  if (quote !== undefined && quote === delimiter)
    throw invalidArgument('The options quote and delimiter of scanCsv must differ.');
  const [nested] = Object.entries(schema ?? {}).find(([, dtype]) => isNested(dtype)) ?? [];
  if (nested !== undefined)
    throw new ShardframeError(
      'DTYPE',
      `CSV cannot hold the List or Struct that the schema gives ${quoted(nested)}. Read it as String.`,
      { column: nested },
    );
  const config = configuration();
  const headers = (await findFiles(source, ['csv', 'tsv'])).map((file) => readHeader(file, options, config));
  const files = headers.map(({ file }) => file);

  const declared = Object.keys(schema ?? {});
  const found = new Set(files.flatMap((file) => file.names));
  const names = found.size > 0 ? [...found] : declared;
  const unknown = found.size > 0 ? declared.find((name) => !found.has(name)) : undefined;
  if (unknown !== undefined) throw columnNotFound(unknown, names);

  // The threads start while the sample is read.
  if (dataBytes(files) >= config.inlineBytes) await warmUp(config.threads);
  const infers = infer !== 'none' && declared.length < names.length;
  const inferred = await withJob(options, async (job) =>
    infers ? inferCsv(files, infer === 'all', job) : () => DType.String,
  );
  const dtypes = names.map((name) => declaredIn(schema, name) ?? inferred(name));
  const estimatedRows = headers.reduce((rows, header) => rows + header.estimatedRows, 0);
  return DataFrame.of({
    plan: scanPlan({ format: 'csv', files, declared, estimatedRows }, columnsFor(names, dtypes)),
  });
}
