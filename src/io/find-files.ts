import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidArgument, ShardframeError } from '../core/errors.js';
import type { FileVersion } from '../core/sources.js';
import { describeValue } from '../core/text.js';
import { describePath, ioError } from './byte-source.js';

/** A path, a glob, a folder or a `file:` URL; or a list of those. */
export type Source = string | URL | readonly (string | URL)[];

export function pathOf(place: unknown): string {
  if (typeof place === 'string' && place !== '')
    return place.startsWith('file://') ? fileURLToPath(place) : place;
  if (place instanceof URL && place.protocol === 'file:') return fileURLToPath(place);
  throw invalidArgument(`Expected a path or a file: URL, not ${describeValue(place)}.`);
}

function statOf(path: string) {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (cause) {
    throw ioError('read', path, cause);
  }
}

function versionOf(path: string): FileVersion {
  const stat = statOf(path);
  if (stat?.isFile()) return { path: resolve(path), size: stat.size, modified: stat.mtimeMs };
  const problem = stat
    ? 'it is a pipe or a device. Save its contents to a file first.'
    : 'there is no such file. Check the path.';
  throw new ShardframeError('IO', `Cannot read ${describePath(path)}: ${problem}`, { file: path });
}

/** A path that exists is taken as it is, so a name with brackets or a star needs no escaping. */
async function expand(path: string, extensions: readonly string[]): Promise<string[]> {
  const stat = statOf(path);
  if (stat && !stat.isDirectory()) return [path];
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (!stat && !isDynamicPattern(path)) return [path];
  const matches = await (stat
    ? glob(
        extensions.map((extension) => `**/*.${extension}`),
        { cwd: path, absolute: true, caseSensitiveMatch: false },
      )
    : glob(path, { absolute: true, expandDirectories: false }));
  if (matches.length > 0) return matches.sort();
  const problem = stat
    ? `The folder ${describePath(path)} has no .${extensions[0]} file`
    : `No file matches ${describePath(path)}`;
  throw new ShardframeError('IO', `${problem}. Check the path, and the working folder if it is relative.`, {
    file: path,
  });
}

/** The files of a source, in the order given; those of one glob or folder in order of their paths. */
export async function findFiles(source: Source, extensions: readonly string[]): Promise<FileVersion[]> {
  const places: readonly unknown[] = Array.isArray(source) ? source : [source];
  if (places.length === 0) throw invalidArgument('The list of files is empty. Give at least one path.');
  const paths = await Promise.all(places.map((place) => expand(pathOf(place), extensions)));
  return paths.flat().map(versionOf);
}
