// From a vector, nested or not, to the levels and values of its leaves. See assembly/parquet-shred.ts.
import type { Arena } from '../../../kernels/heap.js';
import { kernels } from '../../../kernels/module.js';
import {
  ALL_VALID,
  itemsOf,
  type Scratch,
  selectRows,
  simplifyValidity,
  takeRows,
  type Vector,
} from '../../../kernels/vector.js';

/** In place of levels that are all the same: the greatest for definitions, and 0 for repetitions. */
export const UNIFORM = 0;

/** An entry stands for a value, a null or an empty list. */
export interface Levels {
  readonly entries: number;
  readonly definitions: number;
  readonly repetitions: number;
}

/** What some rows hold for one leaf. The vector has `scratch.rows` values, none null. */
export interface Shreds {
  readonly levels: Levels;
  readonly vector: Vector;
  readonly scratch: Scratch;
}

function define(levels: Levels, level: number, validity: number, arena: Arena): Levels {
  const { entries, definitions } = levels;
  if (level === 0 || (definitions === UNIFORM && validity === ALL_VALID))
    return { ...levels, definitions: validity };
  const out = arena.allocate(entries);
  kernels.defineEntries(definitions || arena.filled(entries, level), entries, level, validity, out);
  return { ...levels, definitions: out };
}

function withoutNulls(vector: Vector, scratch: Scratch): [Vector, Scratch] {
  const valid = { ...vector, validity: ALL_VALID };
  if (vector.validity === ALL_VALID) return [valid, scratch];
  const kept = selectRows(vector.validity, scratch);
  return [takeRows(valid, kept.selection, kept), kept];
}

function descend(node: Vector, outer: Levels, level: number, depth: number, rows: Scratch): Shreds[] {
  const { arena } = rows;
  const validity = simplifyValidity(node.validity, rows.rows);
  const levels = define(outer, level, validity, arena);
  const [vector, scratch] = withoutNulls({ ...node, validity }, rows);
  if (vector.dtype.kind === 'Struct')
    return (vector.children ?? []).flatMap((field) => descend(field, levels, level + 1, depth, scratch));
  if (vector.dtype.kind !== 'List') return [{ levels, vector, scratch }];
  const { items, scratch: itemScratch } = itemsOf(vector, scratch);
  const room = levels.entries + itemScratch.rows;
  const [definitions, repetitions] = [arena.allocate(room), arena.allocate(room)];
  const entries = kernels.repeatEntries(
    levels.definitions || arena.filled(levels.entries, level + 1),
    levels.repetitions,
    levels.entries,
    level + 1,
    depth + 1,
    vector.values,
    definitions,
    repetitions,
  );
  return descend(items, { entries, definitions, repetitions }, level + 2, depth + 1, itemScratch);
}

/** By leaf, depth first. */
export function shred(column: Vector, scratch: Scratch): Shreds[] {
  return descend(
    column,
    { entries: scratch.rows, definitions: UNIFORM, repetitions: UNIFORM },
    0,
    0,
    scratch,
  );
}
