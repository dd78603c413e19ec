import type { Schema } from '../core/dtype.js';
import type { Source } from '../io/find-files.js';
import type { DataFrame } from './dataframe.js';
import { checkRunOptions } from './run.js';
import { type Describe, SCAN_RULES, type ScanOptions, scanFiles } from './scanning.js';

export const PARQUET_EXTENSIONS = ['parquet', 'parq', 'pq'];

/** Checks the options at once. */
export function describeParquet(call: string, options: ScanOptions): Describe {
  checkRunOptions(call, options, SCAN_RULES);
  return async (versions, finder) => {
    const { readFooter } = await import('../io/parquet/footer.js');
    const files = await finder.each(versions, (file) =>
      readFooter(file, options.schema, finder.config, finder.signal),
    );
    const estimatedRows = files.flatMap(({ groups }) => groups).reduce((sum, { rows }) => sum + rows, 0);
    return { format: 'parquet', files, estimatedRows };
  };
}

/**
 * Reads the footers of one or more Parquet files. A query then reads only the columns that it needs, of the row
 * groups whose statistics allow a match. Several files are matched by column name.
 *
 * With a `schema`, the frame's type has exactly those columns. To use the others too, write `scanParquet<Schema>(…)`.
 */
export async function scanParquet<S extends Schema = Schema>(
  source: Source,
  options: ScanOptions<S> = {},
): Promise<DataFrame<S>> {
  return scanFiles(source, PARQUET_EXTENSIONS, options, describeParquet('scanParquet', options));
}
