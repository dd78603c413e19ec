// Frames of many rows, for comparing with DuckDB.
import { fromRecords } from 'shardframe';
import { duckdb } from './duckdb.js';
import { folderWith } from './files.js';

/** A well mixed whole number for each row. */
export function scattered(row, salt) {
  const mixed = Math.imul(row + salt * 0x9e3779b9, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 4;
}

/** Makes a DuckDB table of the records, and gives their frame. */
export async function inBothEngines(table, records) {
  const folder = folderWith({ 'rows.json': JSON.stringify(records) });
  await duckdb(`create table ${table} as from read_json('${folder}/rows.json', sample_size = -1)`);
  return fromRecords(records);
}
