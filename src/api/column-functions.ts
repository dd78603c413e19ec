import type { DType } from '../core/dtype.js';
import { RowFunctions } from './row-functions.js';

/** The methods of a Column that work on each row alone. */
export abstract class ColumnFunctions<D extends DType, Name extends string> extends RowFunctions<
  D,
  'Column',
  Name
> {}
