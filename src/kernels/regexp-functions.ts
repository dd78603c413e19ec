// The functions of text that take a RegExp. Each has a way for the kernels' own matcher, which takes the usual
// patterns on ASCII rows several times faster, and one for V8, which takes all the rest.
import { DType } from '../core/dtypes.js';
import { convertNumbers } from './casts/numbers.js';
import { ifElse, spreadRows } from './choice.js';
import { vectorOf } from './chunk-reader.js';
import type { Arena } from './heap.js';
import type { CallSite, Kernel } from './kernel.js';
import {
  ALL_MATCHES,
  countsOf,
  findMatches,
  listMatches,
  type Matches,
  pickMatches,
  type ReplacementPart,
  replaceMatches,
} from './matches.js';
import { kernels, memory, setWord } from './module.js';
import { patternProgram } from './regexp-program.js';
import { canBeEmpty, type ReadPattern, readPattern } from './regexp-syntax.js';
import { forEachString, mapStrings, StringList } from './strings.js';
import { ALL_VALID, type Scratch, selectRows, takeRows, type Vector } from './vector.js';

type Options = NonNullable<CallSite['options']>;

interface FromMatches {
  /** The groups that it needs. */
  readonly saved?: readonly number[];
  readonly result: (matches: Matches, scratch: Scratch) => Vector;
}

/** After a batch in which the matcher left most rows to V8, it is not tried on so many more. */
const RESTING_BATCHES = 15;

function withPattern(
  byMatcher: (pattern: ReadPattern, options: Options, arena: Arena) => FromMatches | undefined,
  byV8: (text: Vector, pattern: RegExp, scratch: Scratch, options: Options) => Vector,
): Kernel {
  return ([text], scratch, { dtype, once, options = {} }) => {
    const state = once((arena) => {
      const regExp = new RegExp(String(options.pattern), String(options.flags));
      const pattern = readPattern(regExp);
      const way = pattern && byMatcher(pattern, options, arena);
      return {
        regExp,
        way,
        program: way && patternProgram(pattern.root, way.saved ?? [], arena),
        resting: 0,
      };
    });
    const { regExp, way, program } = state;
    if (!way || program === undefined || state.resting-- > 0) return byV8(text, regExp, scratch, options);
    const slots = 2 + (way.saved?.length ?? 0) * 2;
    const isLeft = scratch.arena.allocate(scratch.rows);
    const matches = findMatches(text, slots, scratch, (...buffers) =>
      kernels.findPattern(
        program,
        slots,
        isLeft,
        text.values,
        text.validity,
        regExp.global ? ALL_MATCHES : 1,
        ...buffers,
      ),
    );
    const result = way.result(matches, scratch);
    const left = selectRows(isLeft, scratch);
    if (left.rows === 0) return result;
    state.resting = left.rows * 2 > scratch.rows ? RESTING_BATCHES : 0;
    const others = byV8(takeRows(text, left.selection, left), regExp, left, options);
    const condition = { dtype: DType.Bool, values: isLeft, validity: ALL_VALID };
    return ifElse(
      [condition, spreadRows(others, dtype, left.selection, left.rows, scratch), result],
      scratch,
    );
  };
}

/** Takes the usual references: `$&`, a group's name or its one digit, and `$$`. */
function replacing(
  { groups, names }: ReadPattern,
  { replacement }: Options,
  arena: Arena,
): FromMatches | undefined {
  const saved: number[] = [];
  const parts: ReplacementPart[] = [];
  for (const [piece, digit, name] of String(replacement).matchAll(
    /\$([1-9])(?!\d)|\$<(\w+)>|\$[$&]?|[^$]+/g,
  )) {
    const group = digit ? Number(digit) : names.get(name);
    if (piece === '$&') parts.push(['Group', 0]);
    else if (piece === '$$' || piece[0] !== '$')
      parts.push(['Fixed', vectorOf([piece === '$$' ? '$' : piece], DType.String, arena).values]);
    else if (group === undefined || group > groups) return undefined;
    else parts.push(['Group', saved.indexOf(group) + 1 || saved.push(group)]);
  }
  return { saved, result: (matches, scratch) => replaceMatches(matches, parts, scratch) };
}

function listsOf(text: Vector, scratch: Scratch, itemsIn: (text: string) => readonly string[]): Vector {
  const items = new StringList(scratch.arena);
  const values = scratch.arena.filled(scratch.rows * 8, 0);
  forEachString(text, scratch, (each, row) => {
    const found = itemsIn(each);
    setWord(values, row * 2, items.count);
    setWord(values, row * 2 + 1, found.length);
    for (const item of found) items.push(item);
  });
  return { dtype: DType.List(DType.String), values, validity: text.validity, children: [items.finish()] };
}

export const REGEXP_KERNELS = {
  containsRegExp: withPattern(
    () => ({
      result: (matches, scratch) => ({
        ...convertNumbers(countsOf(matches), DType.Bool, scratch),
        validity: matches.text.validity,
      }),
    }),
    (text, pattern, scratch) => {
      const values = scratch.arena.filled(scratch.rows, 0);
      forEachString(text, scratch, (each, row) => {
        memory.bytes[values + row] = pattern.test(each) ? 1 : 0;
      });
      return { dtype: DType.Bool, values, validity: text.validity };
    },
  ),
  countRegExp: withPattern(
    () => ({ result: countsOf }),
    (text, pattern, scratch) => {
      const values = scratch.arena.filled(scratch.rows * 8, 0);
      forEachString(text, scratch, (each, row) => setWord(values, row * 2, each.match(pattern)?.length ?? 0));
      return { dtype: DType.Int64, values, validity: text.validity };
    },
  ),
  replaceRegExp: withPattern(replacing, (text, pattern, scratch, options) => {
    const replacement = String(options.replacement);
    return mapStrings(text, scratch, (each) => each.replace(pattern, replacement));
  }),
  extract: withPattern(
    ({ names }, { group }) => ({
      saved: group === 0 ? [] : [Number(names.get(String(group)) ?? group)],
      result: pickMatches,
    }),
    (text, pattern, scratch, { group }) => {
      if (typeof group === 'string')
        return mapStrings(text, scratch, (each) => pattern.exec(each)?.groups?.[group]);
      const position = Number(group);
      return mapStrings(text, scratch, (each) => pattern.exec(each)?.[position]);
    },
  ),
  extractAll: withPattern(
    () => ({ result: (matches, scratch) => listMatches(matches, 'matches', scratch) }),
    (text, pattern, scratch) => listsOf(text, scratch, (each) => each.match(pattern) ?? []),
  ),
  splitRegExp: withPattern(
    ({ root }) =>
      canBeEmpty(root)
        ? undefined
        : { result: (matches, scratch) => listMatches(matches, 'around', scratch) },
    (text, pattern, scratch, { groups }) => {
      // JavaScript puts what the separator's groups caught among the pieces.
      const stride = Number(groups) + 1;
      return listsOf(text, scratch, (each) => {
        const pieces = each.split(pattern);
        return stride === 1 ? pieces : pieces.filter((_, at) => at % stride === 0);
      });
    },
  ),
} satisfies Record<string, Kernel>;
