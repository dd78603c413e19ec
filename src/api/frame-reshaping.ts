import type { Schema } from '../core/dtype.js';
import { FrameOperators } from './frame-operators.js';

/** The verbs of a DataFrame that are made of other verbs. */
export abstract class FrameReshaping<S extends Schema> extends FrameOperators<S> {}
