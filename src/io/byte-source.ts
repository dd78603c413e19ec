// Reading files. Formats see only `ByteSource`, so other stores can stand behind it.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { messageOf, ShardframeError } from '../core/errors.js';
import type { FileVersion } from '../core/sources.js';
import { printable } from '../core/text.js';

export interface ByteSource {
  readonly file: FileVersion;
  /** Fills `into` with the bytes from `position` on, which must exist. */
  read(into: Uint8Array, position: number): void;
  close(): void;
}

export function describePath(path: string): string {
  return `"${printable(path)}"`;
}

const REMEDIES: Readonly<Record<string, string>> = {
  ENOENT: 'the file or its folder does not exist. Check the path.',
  EACCES: 'permission is denied. Check who may use it and its folder.',
  EISDIR: 'it is a folder. Give the path of a file.',
  ENOSPC: 'the disk is full. Free some space, or use another disk.',
};

export function ioError(action: string, path: string, cause: unknown): ShardframeError {
  if (cause instanceof ShardframeError) return cause;
  const reason =
    (cause instanceof Error && 'code' in cause && REMEDIES[String(cause.code)]) ||
    printable(messageOf(cause));
  return new ShardframeError('IO', `Cannot ${action} ${describePath(path)}: ${reason}`, {
    cause,
    file: path,
  });
}

function changed({ path }: FileVersion): ShardframeError {
  return new ShardframeError('IO', `${describePath(path)} has changed since it was scanned. Scan it again.`, {
    file: path,
  });
}

export function openSource(file: FileVersion): ByteSource {
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (cause) {
      throw ioError('read', file.path, cause);
    }
  };
  const descriptor = attempt(() => openSync(file.path, 'r'));
  const { size, mtimeMs } = fstatSync(descriptor);
  if (size !== file.size || mtimeMs !== file.modified) {
    closeSync(descriptor);
    throw changed(file);
  }
  return {
    file,
    read(into, position) {
      for (let done = 0; done < into.length; ) {
        const count = attempt(() => readSync(descriptor, into, done, into.length - done, position + done));
        if (count === 0) throw changed(file);
        done += count;
      }
    },
    close: () => closeSync(descriptor),
  };
}
