// Writing files, all or nothing: bytes go to a hidden file beside the target, which one rename puts in its place.
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { ioError } from './byte-source.js';

export interface Target {
  /** Appends. The bytes may be reused once this resolves. */
  write(bytes: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  /** Leaves things as they were, unless `commit` has succeeded. */
  discard(): Promise<void>;
}

interface OpenFile {
  readonly handle: FileHandle;
  /** Undefined for a device or a pipe, which is written directly and must never be replaced. */
  readonly temporary: string | undefined;
  readonly final: string;
}

async function openFile(path: string): Promise<OpenFile> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile())
    return { handle: await open(path, 'w'), temporary: undefined, final: path };
  // A link is written through, and a file that is replaced keeps its permissions.
  const final = existing ? await realpath(path) : path;
  const temporary = join(dirname(final), `.shardframe-${randomUUID()}.tmp`);
  const handle = await open(temporary, 'wx', existing?.mode);
  if (existing) await handle.chmod(existing.mode).catch(() => undefined);
  return { handle, temporary, final };
}

export async function openTarget(path: string): Promise<Target> {
  const failed = (cause: unknown): never => {
    throw ioError('write', path, cause);
  };
  const { handle, temporary, final } = await openFile(path).catch(failed);
  return {
    async write(bytes) {
      for (let done = 0; done < bytes.length; )
        done += (await handle.write(bytes, done).catch(failed)).bytesWritten;
    },
    async commit() {
      await handle.close().catch(failed);
      if (temporary) await rename(temporary, final).catch(failed);
    },
    async discard() {
      await handle.close().catch(() => undefined);
      if (temporary) await rm(temporary, { force: true });
    },
  };
}
