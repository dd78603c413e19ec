// Sorts the members of an object into a row of cells, one for each key of a table.
import { hashBytes } from './hash';
import {
  byteAt,
  CLOSE_OBJECT,
  COMMA,
  decodeString,
  endOf,
  JsonFault,
  JsonKind,
  kindOf,
  QUOTE,
  refuse,
  scanString,
  scanValue,
  skipColon,
  skipSpace,
  specialBytes,
} from './json-scan';
import { copyShort, firstDifference } from './text';
import { at, put } from './types';

/** A table of keys, as 32-bit words. */
export enum JsonTable {
  Count,
  /** The most keys, and so the cells in a row. */
  Capacity,
  Entries,
  /** Open addressing: the address of an entry, or 0. */
  Slots,
  SlotMask,
  /** Free room for names. */
  Names,
  NamesEnd,
  /** A new key is added rather than refused. */
  Learns,
  /** The entry that the last object began with. */
  First,
  FieldCount,
}

export enum JsonEntry {
  /** Its bytes are followed by a quote. */
  Name,
  Length,
  /** The entry that followed it last time. Most files keep one order, so one comparison finds a key. */
  Next,
  /** The name needs no escapes, so it can be compared with the text as it stands. */
  IsPlain,
  FieldCount,
}

/** The entry of the key whose value was refused, if that is why `readObject` failed. */
export let faultEntry: usize = 0;

function slotOf(table: usize, name: usize, length: u32): usize {
  const mask = at<u32>(table, JsonTable.SlotMask);
  let slot = <u32>(hashBytes(name, length) >> 32) & mask;
  for (; ; slot = (slot + 1) & mask) {
    const entry = at<u32>(at<u32>(table, JsonTable.Slots), slot);
    if (!entry) break;
    if (at<u32>(entry, JsonEntry.Length) !== length) continue;
    if (firstDifference(at<u32>(entry, JsonEntry.Name), name, length) >= length) break;
  }
  return at<u32>(table, JsonTable.Slots) + (slot << 2);
}

function hasRoomForName(table: usize, length: u32): bool {
  return length < at<u32>(table, JsonTable.NamesEnd) - at<u32>(table, JsonTable.Names);
}

/** The key must be new, and there must be room. Returns its entry. */
export function addJsonKey(table: usize, name: usize, length: u32): usize {
  const count = at<u32>(table, JsonTable.Count);
  const entry = at<u32>(table, JsonTable.Entries) + count * JsonEntry.FieldCount * 4;
  const copy = at<u32>(table, JsonTable.Names);
  copyShort(copy, name, length);
  store<u8>(copy + length, QUOTE);
  let plain: u32 = 0;
  while (!specialBytes(copy + plain)) plain += 16;
  store<u32>(slotOf(table, copy, length), entry);
  put<u32>(entry, JsonEntry.Name, copy);
  put<u32>(entry, JsonEntry.Length, length);
  put<u32>(entry, JsonEntry.Next, 0);
  put<u32>(entry, JsonEntry.IsPlain, <u32>(plain + ctz(specialBytes(copy + plain)) === length));
  put<u32>(table, JsonTable.Names, copy + length + 1);
  put<u32>(table, JsonTable.Count, count + 1);
  return entry;
}

function findKey(table: usize, key: u64): usize {
  const start = <usize>key;
  let name = start + 1;
  let length = <u32>(endOf(key) - start) - 2;
  if (kindOf(key) === JsonKind.Escaped) {
    if (!hasRoomForName(table, length)) return refuse(JsonFault.TableFull, start);
    name = at<u32>(table, JsonTable.Names);
    const end = decodeString(start, name);
    if (!end) return refuse(JsonFault.BrokenKey, start);
    length = end - name;
  }
  const entry = load<u32>(slotOf(table, name, length));
  if (entry) return entry;
  if (!at<u32>(table, JsonTable.Learns)) return refuse(JsonFault.UnknownKey, start);
  if (
    at<u32>(table, JsonTable.Count) === at<u32>(table, JsonTable.Capacity) ||
    !hasRoomForName(table, length)
  )
    return refuse(JsonFault.TableFull, start);
  return addJsonKey(table, name, length);
}

export function rowBytesOf(table: usize): u32 {
  return at<u32>(table, JsonTable.Capacity) << 3;
}

/** It may clear 8 bytes of the next row too. */
export function clearCells(cells: usize, bytes: u32): void {
  for (let done: u32 = 0; done < bytes; done += 16) v128.store(cells + done, i64x2.splat(0));
}

/** Fills a row of cells from the object that opens at `cursor`. Returns its end, or 0. */
export function readObject(table: usize, cursor: usize, cells: usize): usize {
  const entries = at<u32>(table, JsonTable.Entries);
  let link = table + JsonTable.First * 4;
  faultEntry = 0;
  inline.always(clearCells(cells, rowBytesOf(table)));
  cursor = inline.always(skipSpace(cursor + 1));
  if (byteAt(cursor) === CLOSE_OBJECT) return cursor + 1;
  while (byteAt(cursor) === QUOTE) {
    const keyStart = cursor;
    let entry = <usize>load<u32>(link);
    const length = entry ? load<u32>(entry, JsonEntry.Length * 4) + 1 : 0;
    if (entry && inline.always(firstDifference(load<u32>(entry), cursor + 1, length)) >= length) {
      cursor += length + 1;
    } else {
      const key = scanString(cursor);
      entry = key ? findKey(table, key) : 0;
      if (!entry) return 0;
      if (at<u32>(entry, JsonEntry.IsPlain)) store<u32>(link, entry);
      cursor = endOf(key);
    }
    link = entry + JsonEntry.Next * 4;
    // An entry is twice as wide as a cell.
    const place = cells + ((entry - entries) >> 1);
    if (load<u64>(place)) return refuse(JsonFault.RepeatedKey, keyStart);
    cursor = inline.always(skipColon(cursor));
    const cell = cursor ? inline.always(scanValue(cursor)) : 0;
    if (!cell) {
      faultEntry = entry;
      return 0;
    }
    store<u64>(place, cell);
    cursor = inline.always(endOf(cell));
    if (byteAt(cursor) !== COMMA) {
      cursor = inline.always(skipSpace(cursor));
      if (byteAt(cursor) === CLOSE_OBJECT) return cursor + 1;
      if (byteAt(cursor) !== COMMA) break;
    }
    cursor = inline.always(skipSpace(cursor + 1));
  }
  return refuse(JsonFault.Syntax, cursor);
}
