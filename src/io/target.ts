// Writing, all or nothing: bytes go to a hidden file or folder beside the target, which a rename puts in its place.
import { constants, type Dirent, renameSync, statfsSync } from 'node:fs';
import { chmod, type FileHandle, mkdir, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { ShardframeError } from '../core/errors.js';
import { describePath, ioError } from '../core/file-errors.js';
import { forgetTemporary, temporaryPath } from '../core/temporary.js';

/** Bytes of a hidden file that are left for another process to fill. */
export interface TargetRange {
  readonly path: string;
  readonly offset: number;
  readonly length: number;
}

export interface Target {
  /** Appends, to the file at a relative path if the target is a folder. The bytes may be reused once this resolves. */
  write(bytes: Uint8Array, file: string): Promise<void>;
  /** Appends a range that must be filled before `commit`. What takes its bytes only in order has no such method. */
  readonly reserve?: (length: number, file: string) => Promise<TargetRange>;
  commit(): Promise<void>;
  /** Leaves things as they were, as far as that can be done, unless `commit` has succeeded. */
  discard(): Promise<void>;
}

function failing(path: string): (cause: unknown) => never {
  return (cause) => {
    throw ioError('write', path, cause);
  };
}

const NFS = 0x6969;
const CREATE = constants.O_CREAT | constants.O_EXCL;
const OWNER_WRITES = 0o200;

/**
 * For opening a file of which other machines write other ranges. Unless a write is synchronous, Linux's NFS client
 * may widen it to a whole page, and so overwrite a neighbour's bytes with stale ones.
 */
export function sharedWriteFlags(path: string): number {
  return constants.O_WRONLY | (statfsSync(dirname(path)).type === NFS ? constants.O_DSYNC : 0);
}

function writeFlags(path: string, isShared: boolean): number {
  return isShared ? sharedWriteFlags(path) : constants.O_WRONLY;
}

/** With no position, it writes where the last write ended. */
export async function writeAll(handle: FileHandle, bytes: Uint8Array, position?: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const at = position === undefined ? null : position + done;
    done += (await handle.write(bytes, done, bytes.length - done, at)).bytesWritten;
  }
}

/** A link is written through. */
async function placeOf(path: string) {
  const existing = await stat(path).catch(() => undefined);
  const final = existing ? await realpath(path).catch(() => path) : resolve(path);
  return { existing, final };
}

/** The hidden place beside a target. `make` creates the file or the folder there. */
async function besideTarget<Made>(final: string, make: (temporary: string) => Promise<Made>) {
  const temporary = temporaryPath(dirname(final), '.');
  const remove = async () => {
    await rm(temporary, { recursive: true, force: true }).catch(() => undefined);
    forgetTemporary(temporary);
  };
  try {
    return { temporary, remove, made: await make(temporary) };
  } catch (error) {
    await remove();
    throw error;
  }
}

/** `isShared` says that other machines may fill ranges of it. */
export async function openFileTarget(path: string, isShared = false): Promise<Target> {
  const failed = failing(path);
  const { existing, final } = await placeOf(path);
  // A device or a pipe is written directly, and must never be replaced.
  const replaces = existing?.isFile() ?? true;
  const mode = existing && existing.mode | (isShared ? OWNER_WRITES : 0);
  const {
    temporary,
    remove,
    made: handle,
  } = await besideTarget(final, (hidden) =>
    replaces ? open(hidden, writeFlags(hidden, isShared) | CREATE, mode) : open(path, 'w'),
  ).catch(failed);
  if (replaces && mode) await handle.chmod(mode).catch(() => undefined);
  let size = 0;
  const append = (length: number): TargetRange => {
    size += length;
    return { path: temporary, offset: size - length, length };
  };
  return {
    write: (bytes) =>
      writeAll(handle, bytes, replaces ? append(bytes.length).offset : undefined).catch(failed),
    reserve: replaces ? async (length) => append(length) : undefined,
    async commit() {
      if (replaces && existing && mode !== existing.mode)
        await handle.chmod(existing.mode).catch(() => undefined);
      await handle.close().catch(failed);
      if (replaces) await rename(temporary, final).catch(failed);
    },
    async discard() {
      await handle.close().catch(() => undefined);
      await remove();
    },
  };
}

const REPLACEABLE_FILE = /^(part-(0\.|\d{5}[-.]).*|_SUCCESS|_(common_)?metadata|\.DS_Store|\..*\.crc)$/s;

/** What a partitioned write may replace: `name=value` folders, a writer's own parts, and the markers that other tools leave. */
function isReplaceable(entry: Dirent): boolean {
  return (entry.isDirectory() ? /^[^=]+=/ : REPLACEABLE_FILE).test(entry.name);
}

/** The whole folder is replaced, so no file of an earlier write stays. One that holds anything else is refused. */
export async function openFolderTarget(path: string, isShared = false): Promise<Target> {
  const failed = failing(path);
  const { existing, final } = await placeOf(path);
  const foreign =
    existing &&
    (existing.isDirectory()
      ? (await readdir(final, { withFileTypes: true }).catch(failed)).find((entry) => !isReplaceable(entry))
          ?.name
      : final);
  if (foreign) {
    const problem = `partitionBy replaces the whole folder, and ${describePath(foreign)} would be lost. Write to a new folder, or remove that first.`;
    throw new ShardframeError('IO', `Cannot write ${describePath(path)}: ${problem}`, { file: path });
  }
  const { temporary, remove } = await besideTarget(final, mkdir).catch(failed);
  if (existing) await chmod(temporary, existing.mode).catch(() => undefined);
  const sizes = new Map<string, number>();
  // Files are opened for each piece, as there may be more of them than descriptors.
  const append = async (length: number, file: string, bytes?: Uint8Array): Promise<TargetRange> => {
    const range = { path: join(temporary, file), offset: sizes.get(file) ?? 0, length };
    const isNew = !sizes.has(file);
    sizes.set(file, range.offset + length);
    if (isNew) await mkdir(dirname(range.path), { recursive: true });
    if (!isNew && !bytes) return range;
    const handle = await open(range.path, writeFlags(range.path, isShared) | (isNew ? CREATE : 0));
    await writeAll(handle, bytes ?? new Uint8Array(), range.offset).finally(() => handle.close());
    return range;
  };
  return {
    write: async (bytes, file) => void (await append(bytes.length, file, bytes).catch(failed)),
    reserve: (length, file) => append(length, file).catch(failed),
    async commit() {
      const old = `${temporary}.old`;
      // Not awaited, so that no signal is handled while the target is missing.
      try {
        if (existing) renameSync(final, old);
        try {
          renameSync(temporary, final);
        } catch (cause) {
          if (existing) renameSync(old, final);
          throw cause;
        }
        if (existing) renameSync(old, temporary);
      } catch (cause) {
        failed(cause);
      }
    },
    discard: remove,
  };
}

/** Like `pipeline`, it ends the stream or destroys it; but not standard output or error. */
export function openStreamTarget(stream: Writable, signal: AbortSignal | undefined): Target {
  const isStandard = stream === process.stdout || stream === process.stderr;
  const failed = (cause: unknown): never => {
    signal?.throwIfAborted();
    return failing('the stream')(cause);
  };
  const listening = new AbortController();
  const ended = finished(stream, {
    readable: false,
    signal: signal ? AbortSignal.any([signal, listening.signal]) : listening.signal,
  }).catch(failed);
  // A write that waits is woken if the stream fails or closes, which its callback may never tell.
  let wake: ((cause: unknown) => void) | undefined;
  const settled = ended.then(
    () => wake?.(new Error('it was ended early')),
    (cause) => wake?.(cause),
  );
  let isCommitted = false;
  return {
    write: (bytes) =>
      new Promise<void>((done, fail) => {
        signal?.throwIfAborted();
        wake = fail;
        // A copy, since a stream may keep what it is given.
        stream.write(Buffer.from(bytes), (error) => (error ? fail(stream.errored ?? error) : done()));
      }).catch(failed),
    async commit() {
      if (!isStandard) await Promise.all([stream.end(), ended]);
      isCommitted = true;
    },
    async discard() {
      if (!isCommitted && !isStandard) stream.destroy();
      listening.abort();
      await settled;
    },
  };
}
