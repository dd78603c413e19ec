// Lists of rows.
import { at, isValid, put } from './types';

/** out[selection[place]] = place. Rows that are not listed keep what they have. */
export function invertSelection(selection: usize, count: i32, out: usize): void {
  for (let place = 0; place < count; place++) put<i32>(out, at<i32>(selection, place), place);
}

/** Sets the flag of each row that is listed at a valid place. */
export function flagListed(selection: usize, validity: usize, count: i32, flags: usize): void {
  for (let place = 0; place < count; place++)
    if (isValid(validity, place)) put<u8>(flags, at<i32>(selection, place), 1);
}
