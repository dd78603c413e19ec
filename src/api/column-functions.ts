import type { DType } from '../core/dtype.js';
import { Expression } from './expression.js';

/** The methods of a Column that work on each row alone. */
export abstract class ColumnFunctions<D extends DType, Name extends string> extends Expression<
  D,
  'Column',
  Name
> {}
