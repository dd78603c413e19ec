// Applies one function of the table to vectors.
import { ShardframeError } from '../core/errors.js';
import type { Stored } from '../core/storage.js';
import { vectorOf } from '../kernels/chunk-reader.js';
import { KERNELS } from '../kernels/functions.js';
import { Arena } from '../kernels/heap.js';
import type { CallSite, Kernel } from '../kernels/kernel.js';
import { bothValid, flatten, type Scratch, takeRows, type Vector, valueAt } from '../kernels/vector.js';
import { FUNCTIONS, type FunctionName } from '../plan/functions.js';
import type { Call, Literal } from '../plan/nodes.js';

/** Fails to compile if a function has no kernel. */
const KERNEL_OF: Readonly<Record<FunctionName, Kernel>> = KERNELS;

export function applyFunction(
  site: CallSite & { readonly name: FunctionName },
  args: readonly Vector[],
  scratch: Scratch,
): Vector {
  const kernel = KERNEL_OF[site.name];
  const varying = args.filter((arg) => !arg.constant);
  const dictionary = varying.length === 1 ? varying[0].dictionary : undefined;
  if (!dictionary || dictionary.rows > scratch.rows || !FUNCTIONS[site.name].total) {
    return kernel(
      args.map((arg) => flatten(arg, scratch)),
      scratch,
      site,
    );
  }
  const perValue = kernel(
    args.map((arg) => (arg.constant ? arg : dictionary.vector)),
    { ...scratch, rows: dictionary.rows },
    site,
  );
  const perRow = takeRows(perValue, varying[0].values, scratch);
  return { ...perRow, validity: bothValid(perRow.validity, varying[0].validity, scratch) };
}

/** The value of a call on literals, or undefined if it is an error. */
export function evaluateConstant(call: Call, args: readonly Literal[]): Stored | undefined {
  const arena = new Arena();
  try {
    const scratch = { rows: 1, arena };
    const vectors = args.map(({ value, dtype }) => vectorOf([value], dtype, arena));
    return valueAt(
      flatten(applyFunction({ ...call, once: (build) => build(arena) }, vectors, scratch), scratch),
      0,
    );
  } catch (error) {
    if (error instanceof ShardframeError) return undefined;
    throw error;
  } finally {
    arena.free();
  }
}
