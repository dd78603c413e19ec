// Vectors only refer to their text and items. A batch in which a wide row repeats is therefore small, until a later
// operator copies it many times over.
import { laneOf, widthOf } from '../../core/storage.js';
import { kernels } from '../../kernels/module.js';
import { flatten, itemsOf, type Scratch, type Vector } from '../../kernels/vector.js';
import type { TaskSettings } from '../../physical/task.js';

/** No row of the vector takes more bytes than this. */
function widestRow(vector: Vector, scratch: Scratch): number {
  const { dtype, values, children = [] } = flatten(vector, scratch);
  if (dtype.kind === 'Struct') return children.reduce((bytes, field) => bytes + widestRow(field, scratch), 0);
  if (laneOf(dtype) === 'Text') return kernels.longestView(values, scratch.rows);
  if (dtype.kind !== 'List') return widthOf(dtype);
  const { items, scratch: itemScratch } = itemsOf(vector, scratch);
  return kernels.longestView(values, scratch.rows) * widestRow(items, itemScratch);
}

/** How many rows a batch may have if any row of these columns can fill all of it. */
export function rowsPerBatch(
  repeated: readonly Vector[],
  scratch: Scratch,
  { vectorRows, partitionBytes }: TaskSettings,
): number {
  const rowBytes = repeated.reduce((bytes, column) => bytes + widestRow(column, scratch), 1);
  return Math.min(vectorRows, Math.ceil(partitionBytes / rowBytes));
}
