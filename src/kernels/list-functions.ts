// The functions of Lists.
import { DType } from '../core/dtypes.js';
import { nullVector } from './chunk-reader.js';
import type { Kernel } from './kernel.js';
import { compare, isNan, otherFlags, trueFlags } from './logic.js';
import { kernels } from './module.js';
import { writeText } from './strings.js';
import { measure } from './text-functions.js';
import {
  ALL_VALID,
  bothValid,
  CODE_BYTES,
  copyValidity,
  itemsOf,
  simplifyValidity,
  takeRows,
} from './vector.js';

const listGet: Kernel = ([{ values, validity: present, children = [] }, index], scratch, { dtype }) => {
  const { rows, arena } = scratch;
  const validity = copyValidity(bothValid(present, index.validity, scratch), scratch);
  const selection = arena.allocate(rows * CODE_BYTES);
  kernels.selectItems(values, index.values, validity, rows, selection);
  // There may be no item at all, not even one to stand under the nulls.
  if (kernels.countFlags(validity, rows) === 0) return nullVector(dtype, scratch);
  const items = takeRows(children[0], selection, scratch);
  return { ...items, validity: simplifyValidity(bothValid(items.validity, validity, scratch), rows) };
};

/** As in `isIn`, NaN matches NaN and null matches null. */
const listContains: Kernel = ([lists, value], scratch) => {
  const { items, owners, scratch: perItem } = itemsOf(lists, scratch);
  const wanted = takeRows(value, owners, perItem);
  const values = scratch.arena.filled(scratch.rows, 0);
  const flagOwners = (flags: number) => kernels.flagListed(owners, flags, perItem.rows, values);
  flagOwners(trueFlags(compare('Equal', [items, wanted], perItem), perItem));
  flagOwners(bothValid(isNan([items], perItem).values, isNan([wanted], perItem).values, perItem));
  if (items.validity !== ALL_VALID && wanted.validity !== ALL_VALID)
    flagOwners(bothValid(otherFlags(items.validity, perItem), otherFlags(wanted.validity, perItem), perItem));
  return { dtype: DType.Bool, values, validity: lists.validity };
};

const listJoin: Kernel = ([lists], scratch, { dtype, options }) => {
  const { rows, arena } = scratch;
  const { items, scratch: perItem } = itemsOf(lists, scratch);
  const [packed, values] = [arena.allocate(rows * 8), arena.allocate(rows * 8)];
  kernels.packLists(lists.values, lists.validity, rows, 0, packed);
  const [separator, length] = writeText(String(options?.separator), arena);
  const bytes = arena.allocate(kernels.totalLength(items.values, perItem.rows) + perItem.rows * length);
  kernels.joinTexts(packed, items.values, items.validity, separator, length, rows, bytes, values);
  return { dtype, values, validity: lists.validity };
};

export const LIST_KERNELS = { listLength: measure(false), listGet, listContains, listJoin };
