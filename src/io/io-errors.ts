import { messageOf, ShardframeError } from '../core/errors.js';
import { printable } from '../core/text.js';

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

export function changedSinceScan(path: string): ShardframeError {
  return new ShardframeError('IO', `${describePath(path)} has changed since it was scanned. Scan it again.`, {
    file: path,
  });
}

/** For a file that is not what its format says. A library's own error becomes the cause. */
export function damaged(path: string, format: string, cause: unknown): ShardframeError {
  if (cause instanceof ShardframeError) return cause;
  const message = `${describePath(path)} is not valid ${format}: ${printable(messageOf(cause))}. It may be truncated or damaged; get it again from its source.`;
  return new ShardframeError('PARSE', message, {
    file: path,
    cause: cause instanceof Error ? cause : undefined,
  });
}
