import { ShardframeError } from '../../core/errors.js';
import { quoted } from '../../core/text.js';
import { type ByteSource, describePath } from '../byte-source.js';
import { CARRIAGE_RETURN, LINE_FEED } from './text-window.js';

const BLOCK_BYTES = 2 ** 20;

/** Something wrong at a byte of a file. Its line is counted only if it turns out to be an error for the user. */
export class CsvFault extends Error {
  constructor(
    readonly offset: number,
    readonly problem: string,
    readonly remedy: string,
    readonly place: { readonly column?: string; readonly value?: string } = {},
    readonly code: 'PARSE' | 'LIMIT' = 'PARSE',
  ) {
    super(problem);
  }
}

/** The line of an offset, as an editor counts. It reads all before it. */
function lineOf(source: ByteSource, offset: number): number {
  const block = Buffer.allocUnsafe(Math.min(BLOCK_BYTES, offset) + 1);
  let line = 1;
  for (let position = 0; position < offset; position += BLOCK_BYTES) {
    const count = Math.min(BLOCK_BYTES, offset - position);
    const withNext = block.subarray(0, Math.min(count + 1, source.file.size - position));
    source.read(withNext, position);
    const text = block.subarray(0, count);
    for (let at = text.indexOf(LINE_FEED); at >= 0; at = text.indexOf(LINE_FEED, at + 1)) line++;
    for (let at = text.indexOf(CARRIAGE_RETURN); at >= 0; at = text.indexOf(CARRIAGE_RETURN, at + 1)) {
      if (withNext[at + 1] !== LINE_FEED) line++;
    }
  }
  return line;
}

export function errorOfFault(
  { offset, problem, remedy, place, code }: CsvFault,
  source: ByteSource,
): ShardframeError {
  const file = source.file.path;
  const line = lineOf(source, offset);
  const where = `${describePath(file)}, line ${line}${place.column === undefined ? '' : `, column ${quoted(place.column)}`}`;
  return new ShardframeError(code, `${where}: ${problem}. ${remedy}`, { file, line, ...place });
}
