// Lists of rows.
import { at, put } from './types';

/** out[selection[place]] = place. Rows that are not listed keep what they have. */
export function invertSelection(selection: usize, count: i32, out: usize): void {
  for (let place = 0; place < count; place++) put<i32>(out, at<i32>(selection, place), place);
}
