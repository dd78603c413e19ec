// Pairs probing rows with built rows. `starts` and `order` list the built rows by the id of their key.
import { at, isValid, put } from './types';

/** Where `pairRows` is to go on, as 32-bit words. */
export enum PairCursor {
  Row,
  /** How many of that row's matches are done. */
  Matches,
  FieldCount,
}

/** Flags the rows that have a match. */
export function flagMatches(ids: usize, validity: usize, rows: i32, flags: usize): void {
  for (let row = 0; row < rows; row++)
    put<u8>(flags, row, <u8>((at<i32>(ids, row) >= 0) & isValid(validity, row)));
}

/** Sets the flag of each id that a row matches. */
export function markIds(ids: usize, matches: usize, rows: i32, marks: usize): void {
  for (let row = 0; row < rows; row++) if (at<u8>(matches, row)) put<u8>(marks, at<i32>(ids, row), 1);
}

/**
 * Lists up to `room` pairs, and returns their count. A row without a match is paired with `missing`, unless
 * that is negative. `starts` is 0 if every key is distinct, so that an id is a row.
 */
export function pairRows(
  ids: usize,
  matches: usize,
  rows: i32,
  starts: usize,
  order: usize,
  missing: i32,
  cursor: usize,
  room: i32,
  probing: usize,
  built: usize,
): i32 {
  let row = at<i32>(cursor, PairCursor.Row);
  let done = at<i32>(cursor, PairCursor.Matches);
  let count = 0;
  while (row < rows && count < room) {
    const isMatch = at<u8>(matches, row);
    const id = at<i32>(ids, row);
    put<i32>(probing, count, row);
    if (!starts || !isMatch) {
      put<i32>(built, count, select<i32>(id, missing, isMatch));
      count += <i32>isMatch | <i32>(missing >= 0);
      row++;
      continue;
    }
    const position = at<i32>(starts, id) + done++;
    put<i32>(built, count++, at<i32>(order, position));
    if (position + 1 === at<i32>(starts, id + 1)) {
      row++;
      done = 0;
    }
  }
  put<i32>(cursor, PairCursor.Row, row);
  put<i32>(cursor, PairCursor.Matches, done);
  return count;
}
