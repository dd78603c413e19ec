import type { DType } from '../core/dtype.js';
import { Expression, type Shape } from './expression.js';

/** The functions of each value on its own that Column and Scalar share. A null gives null. */
export abstract class RowFunctions<
  D extends DType,
  Of extends Shape,
  Name extends string = string,
> extends Expression<D, Of, Name> {}
