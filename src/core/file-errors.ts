import { messageOf, ShardframeError } from './errors.js';
import { printable } from './text.js';

export function describePath(path: string): string {
  return `"${printable(path)}"`;
}

const REMEDIES: Readonly<Record<string, string>> = {
  ENOENT: 'the file or its folder does not exist. Check the path.',
  EACCES: 'permission is denied. Check who may use it and its folder.',
  EISDIR: 'it is a folder. Give the path of a file.',
  EROFS: 'the disk is read-only. Use another folder.',
  ENOTDIR: 'a part of the path is no folder. Check the path.',
  EDQUOT: 'the disk quota is used up. Free some space, or use another disk.',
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
