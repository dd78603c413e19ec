// The engine's one hash table: it numbers distinct byte strings 0, 1, 2… in order of first appearance.
//
// A slot is 16 bytes. A key of up to 12 bytes lies in it whole, so a hit reads nothing else; a longer one
// leaves its hash and length there. The last 4 bytes hold (id + 1) << 4 and a tag, or 0 in an empty slot.
import { hashBytes, mix } from './hash';
import { copyShort, firstDifference } from './text';
import { addressOf, at, isValid, lengthOf, put, viewOf } from './types';

// A table's header, as 32-bit words. The host allocates; a kernel that runs out of room returns early.
export enum TableField {
  Slots,
  SlotBits,
  Count,
  CountLimit,
  Keys,
  BytesCursor,
  BytesEnd,
  NullId,
  FieldCount,
}

const INLINE_BYTES: u32 = 12;
const TAG_NULL: u64 = 14;
const TAG_LONG: u64 = 15;
/** A slot's second word without the id. */
const KEY_BITS: u64 = 0xfffffffff;
const FULL: i32 = -1;

const PREFIX_MASKS = memory.data<u64>(
  [
    0, 0, 0xff, 0, 0xffff, 0, 0xffffff, 0, 0xffffffff, 0, 0xffffffffff, 0, 0xffffffffffff, 0,
    0xffffffffffffff, 0, 0xffffffffffffffff, 0, 0xffffffffffffffff, 0xff, 0xffffffffffffffff, 0xffff,
    0xffffffffffffffff, 0xffffff, 0xffffffffffffffff, 0xffffffff,
  ],
  16,
);

function slotOffset(head: u64, tail: u64, bits: u32): u32 {
  return (<u32>(mix(head, tail * 0xff51afd7ed558ccd) >> <u64>(64 - bits))) << 4;
}

function insert(table: usize, slot: usize, head: u64, tail: u64, view: u64): i32 {
  const id = at<i32>(table, TableField.Count);
  const cursor = at<u32>(table, TableField.BytesCursor);
  const length = lengthOf(view);
  if (id === at<i32>(table, TableField.CountLimit) || length > at<u32>(table, TableField.BytesEnd) - cursor)
    return FULL;
  inline.always(copyShort(cursor, addressOf(view), length));
  put<u64>(at<u32>(table, TableField.Keys), id, viewOf(cursor, length));
  put<u32>(table, TableField.BytesCursor, cursor + length);
  put<i32>(table, TableField.Count, id + 1);
  if (tail >> 32 === TAG_NULL) put<i32>(table, TableField.NullId, id);
  store<u64>(slot, head);
  store<u64>(slot, tail | ((<u64>(id + 1)) << 36), 8);
  return id;
}

function findLong(table: usize, view: u64): i32 {
  const slots = at<u32>(table, TableField.Slots);
  const bits = at<u32>(table, TableField.SlotBits);
  const length = lengthOf(view);
  const head = inline.always(hashBytes(addressOf(view), length));
  const tail = <u64>length | (TAG_LONG << 32);
  let offset = slotOffset(head, tail, bits);
  let stored = load<u64>(slots + offset, 8);
  while (stored !== 0) {
    if (load<u64>(slots + offset) === head && (stored & KEY_BITS) === tail) {
      const id = <i32>(stored >> 36) - 1;
      const key = addressOf(at<u64>(at<u32>(table, TableField.Keys), id));
      if (inline.always(firstDifference(key, addressOf(view), length)) >= length) return id;
    }
    offset = (offset + 16) & ((16 << bits) - 1);
    stored = load<u64>(slots + offset, 8);
  }
  return insert(table, slots + offset, head, tail, view);
}

function findInline(table: usize, slots: usize, bits: u32, head: u64, tail: u64, view: u64): i32 {
  let offset = slotOffset(head, tail, bits);
  let stored = load<u64>(slots + offset, 8);
  while (((load<u64>(slots + offset) ^ head) | ((stored & KEY_BITS) ^ tail)) !== 0) {
    if (stored === 0) return insert(table, slots + offset, head, tail, view);
    offset = (offset + 16) & ((16 << bits) - 1);
    stored = load<u64>(slots + offset, 8);
  }
  return <i32>(stored >> 36) - 1;
}

function find(table: usize, slots: usize, bits: u32, view: u64): i32 {
  const length = lengthOf(view);
  if (length > INLINE_BYTES) return findLong(table, view);
  const mask = PREFIX_MASKS + (length << 4);
  const head = load<u64>(addressOf(view)) & load<u64>(mask);
  // The tag is the length plus one, so that no key looks like an empty slot.
  const tail = (load<u64>(addressOf(view), 8) & load<u64>(mask, 8)) | ((<u64>(length + 1)) << 32);
  return inline.always(findInline(table, slots, bits, head, tail, view));
}

function findNull(table: usize): i32 {
  const id = at<i32>(table, TableField.NullId);
  if (id >= 0) return id;
  return findInline(
    table,
    at<u32>(table, TableField.Slots),
    at<u32>(table, TableField.SlotBits),
    0,
    TAG_NULL << 32,
    0,
  );
}

/** Writes the id of each key from `row` on; null is a key too. Returns the row at which room ran out, or `rows`. */
export function internKeys(
  table: usize,
  views: usize,
  validity: usize,
  row: i32,
  rows: i32,
  ids: usize,
): i32 {
  const slots = at<u32>(table, TableField.Slots);
  const bits = at<u32>(table, TableField.SlotBits);
  for (; row < rows; row++) {
    const id = isValid(validity, row)
      ? inline.always(find(table, slots, bits, at<u64>(views, row)))
      : findNull(table);
    if (id === FULL) break;
    put<i32>(ids, row, id);
  }
  return row;
}

/** The same for dictionary codes. `known` holds the id of each code met so far, and -1 for the others. */
export function internCodes(
  table: usize,
  dictionary: usize,
  known: usize,
  codes: usize,
  validity: usize,
  row: i32,
  rows: i32,
  ids: usize,
): i32 {
  for (; row < rows; row++) {
    const code = at<i32>(codes, row);
    let id = isValid(validity, row) ? at<i32>(known, code) : findNull(table);
    if (id < 0) {
      if (!isValid(validity, row)) break;
      id = find(
        table,
        at<u32>(table, TableField.Slots),
        at<u32>(table, TableField.SlotBits),
        at<u64>(dictionary, code),
      );
      if (id === FULL) break;
      put<i32>(known, code, id);
    }
    put<i32>(ids, row, id);
  }
  return row;
}

/** Moves every entry to a larger, zeroed array of slots. */
export function rehash(from: usize, fromBits: u32, to: usize, toBits: u32): void {
  for (let slot = from; slot < from + (16 << fromBits); slot += 16) {
    const stored = load<u64>(slot, 8);
    if (stored === 0) continue;
    let offset = slotOffset(load<u64>(slot), stored & KEY_BITS, toBits);
    while (load<u64>(to + offset, 8) !== 0) offset = (offset + 16) & ((16 << toBits) - 1);
    v128.store(to + offset, v128.load(slot));
  }
}
