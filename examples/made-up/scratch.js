import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let folder;

/** A path in a folder that is removed when the script ends, with the text in it if there is any. */
export function scratch(name, text) {
  if (!folder) {
    folder = mkdtempSync(join(tmpdir(), 'shardframe-example-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  }
  if (text !== undefined) writeFileSync(join(folder, name), text);
  return join(folder, name);
}
