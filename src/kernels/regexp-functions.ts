// The functions of text that take a RegExp. V8 compiles it to machine code, and it runs on one row at a time.
import { DType } from '../core/dtypes.js';
import type { CallSite, Kernel } from './kernel.js';
import { memory, setWord } from './module.js';
import { forEachString, mapStrings, StringList } from './strings.js';
import type { Scratch, Vector } from './vector.js';

function withPattern(
  run: (text: Vector, pattern: RegExp, scratch: Scratch, site: CallSite) => Vector,
): Kernel {
  return ([text], scratch, site) => {
    const pattern = site.once(() => new RegExp(String(site.options?.pattern), String(site.options?.flags)));
    return run(text, pattern, scratch, site);
  };
}

function listsOf(
  text: Vector,
  scratch: Scratch,
  itemsIn: (text: string) => readonly (string | undefined)[],
): Vector {
  const items = new StringList(scratch.arena);
  const values = scratch.arena.filled(scratch.rows * 8, 0);
  forEachString(text, scratch, (each, row) => {
    const found = itemsIn(each);
    setWord(values, row * 2, items.count);
    setWord(values, row * 2 + 1, found.length);
    for (const item of found) items.push(item ?? '');
  });
  return { dtype: DType.List(DType.String), values, validity: text.validity, children: [items.finish()] };
}

export const REGEXP_KERNELS = {
  containsRegExp: withPattern((text, pattern, scratch) => {
    const values = scratch.arena.filled(scratch.rows, 0);
    forEachString(text, scratch, (each, row) => {
      memory.bytes[values + row] = pattern.test(each) ? 1 : 0;
    });
    return { dtype: DType.Bool, values, validity: text.validity };
  }),
  countRegExp: withPattern((text, pattern, scratch) => {
    const values = scratch.arena.filled(scratch.rows * 8, 0);
    forEachString(text, scratch, (each, row) => setWord(values, row * 2, each.match(pattern)?.length ?? 0));
    return { dtype: DType.Int64, values, validity: text.validity };
  }),
  replaceRegExp: withPattern((text, pattern, scratch, { options }) => {
    const replacement = String(options?.replacement);
    return mapStrings(text, scratch, (each) => each.replace(pattern, replacement));
  }),
  extract: withPattern((text, pattern, scratch, { options }) => {
    const group = options?.group;
    if (typeof group === 'string')
      return mapStrings(text, scratch, (each) => pattern.exec(each)?.groups?.[group]);
    const position = Number(group);
    return mapStrings(text, scratch, (each) => pattern.exec(each)?.[position]);
  }),
  extractAll: withPattern((text, pattern, scratch) =>
    listsOf(text, scratch, (each) => each.match(pattern) ?? []),
  ),
  splitRegExp: withPattern((text, pattern, scratch, { options }) => {
    // JavaScript puts what the separator's groups caught among the pieces.
    const stride = Number(options?.groups) + 1;
    return listsOf(text, scratch, (each) => {
      const pieces = each.split(pattern);
      return stride === 1 ? pieces : pieces.filter((_, at) => at % stride === 0);
    });
  }),
} satisfies Record<string, Kernel>;
