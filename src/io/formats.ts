// The table of formats. Each is loaded on first use.
import type { FormatName } from '../core/sources.js';
import type { Reader, Writer } from './format.js';

export const READERS: Readonly<Record<FormatName, () => Promise<Reader>>> = {
  csv: async () => (await import('./csv/reader.js')).csvReader,
  json: async () => (await import('./json/reader.js')).jsonReader,
  ipc: async () => (await import('./ipc/reader.js')).ipcReader,
  parquet: async () => (await import('./parquet/reader.js')).parquetReader,
};

export const WRITERS: Readonly<Record<FormatName, () => Promise<Writer>>> = {
  csv: async () => (await import('./csv/writer.js')).csvWriter,
  json: async () => (await import('./json/writer.js')).ndjsonWriter,
  ipc: async () => (await import('./ipc/writer.js')).ipcWriter,
  parquet: async () => (await import('./parquet/write/writer.js')).parquetWriter,
};

/** How these files begin, in hexadecimal. */
export const PARQUET_MARK = /^5041523115/;
export const ARROW_FILE_MARK = /^4152524f573100/;
export const ARROW_STREAM_MARK = /^ffffffff/;
