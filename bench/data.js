// Seeded data files. They are made once, outside the repository.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const FOLDER = process.env.SHARDFRAME_BENCH_DATA ?? join(tmpdir(), 'shardframe-bench');

export const STANDARD_ROWS = 10_000_000;

export const FORMAT_NAMES = { csv: 'CSV', ndjson: 'NDJSON', parquet: 'Parquet', arrow: 'Arrow IPC' };

/** An input that every run reads from its file. */
export const file = (table, rows, format) => ({
  table,
  rows,
  format,
  path: join(FOLDER, `${table}-${rows}.${format}`),
});

/** An input that is loaded before the timing. */
export const held = (table, rows) => ({ ...file(table, rows, 'parquet'), isHeld: true });

/** Writes an input's file if it is not there yet. */
export function ensure({ table, rows, format, path }) {
  if (existsSync(path)) return;
  console.error(`Writing ${path}`);
  mkdirSync(FOLDER, { recursive: true });
  const script = fileURLToPath(new URL('./tables/write.js', import.meta.url));
  execFileSync(process.execPath, [script, table, rows, format, path], { stdio: 'inherit' });
}
