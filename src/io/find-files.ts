// From what a user names to files that can be read by range.
import { createReadStream, statSync } from 'node:fs';
import { basename, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidArgument, ShardframeError } from '../core/errors.js';
import { describePath, ioError } from '../core/file-errors.js';
import type { Configuration } from '../core/settings.js';
import type { FileVersion } from '../core/sources.js';
import { describeValue } from '../core/text.js';
import { readBlocks, readHead } from './byte-source.js';
import { decompressFile, FILE_CODECS, type FileCodecName } from './codecs.js';
import { foldersIn } from './hive.js';
import { findRemote } from './http.js';
import { damaged } from './io-errors.js';
import { Spool } from './spool.js';

type Place = string | URL | AsyncIterable<Uint8Array | string>;

/** A path, a glob, a folder, a URL, a Readable, or `'-'` for standard input; or a list of those. */
export type Source = Place | readonly Place[];

export function pathOf(place: unknown): string {
  if (typeof place === 'string' && place !== '' && !/^https?:\/\//i.test(place))
    return place.startsWith('file://') ? fileURLToPath(place) : place;
  if (place instanceof URL && place.protocol === 'file:') return fileURLToPath(place);
  throw invalidArgument(
    `Expected a path, a file: URL or a stream, not ${typeof place === 'string' && place ? 'a web address' : describeValue(place)}.`,
  );
}

function statOf(path: string) {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (cause) {
    throw ioError('read', path, cause);
  }
}

interface Match {
  readonly path: string;
  readonly folders: FileVersion['folders'];
}

/** A path that exists is taken as it is, so a name with brackets or a star needs no escaping. */
async function expand(path: string, extensions: readonly string[]): Promise<Match[]> {
  const stat = statOf(path);
  if (stat && !stat.isDirectory()) return [{ path, folders: [] }];
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (!stat && !isDynamicPattern(path)) return [{ path, folders: [] }];
  // The folders that exist as written are no part of the pattern.
  const parts = path.split('/');
  const fixed = stat
    ? parts.length
    : parts.findLastIndex(
        (_, count) => count > 0 && statOf(parts.slice(0, count).join('/') || '/')?.isDirectory(),
      );
  const cwd = resolve(fixed > 0 ? parts.slice(0, fixed).join('/') || '/' : '.');
  const patterns = stat
    ? extensions.map((extension) => `**/*.${extension}{,.gz,.zst}`)
    : parts.slice(Math.max(fixed, 0)).join('/');
  const matches = await glob(patterns, {
    cwd,
    absolute: true,
    expandDirectories: false,
    caseSensitiveMatch: !stat,
  });
  // Such as _SUCCESS, and the _temporary folder of a job that failed.
  const wanted = stat
    ? matches.filter((match) => !/(^|[\\/])_[^=\\/]*([\\/]|$)/.test(relative(cwd, match)))
    : matches;
  if (wanted.length > 0)
    return wanted.sort().map((match) => ({ path: match, folders: foldersIn(relative(cwd, match)) }));
  const problem = stat
    ? `The folder ${describePath(path)} has no file that ends in ${extensions.map((extension) => `.${extension}`).join(' or ')}`
    : `No file matches ${describePath(path)}`;
  throw new ShardframeError('IO', `${problem}. Check the path, and the working folder if it is relative.`, {
    file: path,
  });
}

async function* bytesOfStream(stream: AsyncIterable<unknown>, path: string): AsyncGenerator<Uint8Array> {
  try {
    for await (const chunk of stream) {
      if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array))
        throw invalidArgument(`A stream must give bytes or text, not ${describeValue(chunk)}.`);
      yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    }
  } catch (cause) {
    throw ioError('read', path, cause);
  }
}

/** Finds the files of one scan, and owns the temporary copies that this takes. */
export class FileFinder {
  readonly config: Configuration;
  readonly signal: AbortSignal | undefined;
  /** One for each file that is worked on at a time. */
  readonly #spools: readonly Spool[];

  constructor(config: Configuration, signal: AbortSignal | undefined) {
    this.config = config;
    this.signal = signal;
    this.#spools = Array.from({ length: Math.max(config.threads, 1) }, () => new Spool(config.tempDir));
  }

  /** In the order given, and decompressed; those of one glob or folder in order of their paths. */
  async find(source: Source, extensions: readonly string[]): Promise<FileVersion[]> {
    const places: readonly unknown[] = Array.isArray(source) ? source : [source];
    if (places.length === 0) throw invalidArgument('The list of files is empty. Give at least one path.');
    const openers = (await Promise.all(places.map((place) => this.#openersOf(place, extensions)))).flat();
    return this.each(openers, async (open, spool) => this.#decompressed(await open(spool), spool));
  }

  /** Works on several at once. All work has stopped when this settles. */
  async each<Item, Result>(
    items: readonly Item[],
    work: (item: Item, spool: Spool) => Promise<Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    const failures: unknown[] = [];
    let next = 0;
    const lane = async (spool: Spool) => {
      for (let position = next++; position < items.length && failures.length === 0; position = next++) {
        try {
          this.signal?.throwIfAborted();
          results[position] = await work(items[position], spool);
        } catch (error) {
          failures[position] = error;
        }
      }
    };
    await Promise.all(this.#spools.map(lane));
    this.signal?.throwIfAborted();
    if (failures.length > 0) throw Object.values(failures)[0];
    return results;
  }

  /** For a scan that has failed. Otherwise the copies go when nothing refers to this. */
  discard(): void {
    for (const spool of this.#spools) spool.close();
  }

  async #openersOf(
    place: unknown,
    extensions: readonly string[],
  ): Promise<((spool: Spool) => Promise<FileVersion>)[]> {
    const { config, signal } = this;
    const keep = (spool: Spool, path: string, stream: AsyncIterable<unknown>) => {
      const destroy = () => Object(stream).destroy?.(signal?.reason);
      signal?.addEventListener('abort', destroy);
      return spool
        .add({ path, folders: [] }, bytesOfStream(stream, path), signal)
        .finally(() => signal?.removeEventListener('abort', destroy));
    };
    if (place === '-') return [(spool) => keep(spool, 'standard input', process.stdin)];
    if (Symbol.asyncIterator in Object(place)) {
      const { path } = Object(place);
      return [
        (spool) =>
          keep(
            spool,
            typeof path === 'string' ? basename(path) : 'the stream',
            place as AsyncIterable<unknown>,
          ),
      ];
    }
    if (/^https?:\/\//i.test(place instanceof URL ? place.href : typeof place === 'string' ? place : '')) {
      if (!URL.canParse(String(place))) throw invalidArgument('The web address is not a valid URL.');
      return [
        (spool) =>
          findRemote(new URL(String(place)), config, signal, (path, bytes) =>
            spool.add({ path, folders: [] }, bytes, signal),
          ),
      ];
    }
    return (await expand(pathOf(place), extensions)).map(({ path, folders }) => async (spool) => {
      const stat = statOf(path);
      if (!stat)
        throw new ShardframeError(
          'IO',
          `Cannot read ${describePath(path)}: there is no such file. Check the path.`,
          { file: path },
        );
      if (!stat.isFile()) return keep(spool, path, createReadStream(path));
      return {
        path: resolve(path),
        size: stat.size,
        folders,
        location: { kind: 'path', modified: stat.mtimeMs },
      };
    });
  }

  /** Goes by a file's first bytes, not by its name. */
  async #decompressed(file: FileVersion, spool: Spool): Promise<FileVersion> {
    const head = (await readHead(file, 4, this.config)).toString('hex');
    const codec = (Object.keys(FILE_CODECS) as FileCodecName[]).find((name) =>
      FILE_CODECS[name].magic.test(head),
    );
    if (!codec) return file;
    return spool
      .add(file, decompressFile(codec, readBlocks(file, this.config, this.signal)), this.signal)
      .catch((cause) => {
        this.signal?.throwIfAborted();
        throw damaged(file.path, codec, cause);
      });
  }
}
