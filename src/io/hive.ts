// Folders named `name=value`, which stand for a column.
import type { FileVersion } from '../core/sources.js';

const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

function encodePart(text: string): string {
  const percent = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  // Windows drops a dot at the end of a name, and tools pass over folders that begin with one or with an underscore.
  // DuckDB takes a bare "null", in any case, for a missing value.
  return encodeURIComponent(text).replace(/[!'()*~]|^[._]|\.$|^n(?=ull$)/gi, percent);
}

function decodePart(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Whatever the name and the value hold, this is one harmless folder name. */
export function folderName(name: string, value: string | null): string {
  return `${encodePart(name)}=${value === null ? NULL_FOLDER : encodePart(value)}`;
}

/** Those among the folders of a relative path. */
export function foldersIn(relativePath: string): FileVersion['folders'] {
  return relativePath
    .split(/[\\/]/)
    .slice(0, -1)
    .flatMap((folder) => {
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
      return name === undefined
        ? []
        : [[decodePart(name), value === NULL_FOLDER ? null : decodePart(value)] as const];
    });
}
