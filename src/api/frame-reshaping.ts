import { check, FUNCTION, wholeNumber } from '../core/checks.js';
import type { Int64, Schema } from '../core/dtype.js';
import type { Plan } from '../plan/nodes.js';
import { slicePlan } from '../plan/plans.js';
import type { Body } from './column-list.js';
import type { DataFrame } from './dataframe.js';
import { FrameOutputs } from './frame-outputs.js';
import { withRowNumbers } from './row-verbs.js';
import { type SampleFractionOptions, type SampleOptions, sampled } from './sample.js';
import type { Merged, NameIn } from './types.js';
import { type Unpivoted, type UnpivotOptions, unpivoted } from './unpivot.js';

/** The verbs of a DataFrame that are made of other verbs. */
export abstract class FrameReshaping<S extends Schema> extends FrameOutputs<S> {
  /** @internal */
  abstract get body(): Body;

  /** @internal With the same rows, its columns still combine with this frame's. */
  abstract withBody<Frame>(body: Body, hasSameRows?: boolean): Frame;

  /** The last rows. */
  tail(rows = 5): DataFrame<S> {
    check('The number of rows of tail', rows, wholeNumber(0));
    return this.#over(slicePlan(this.body.plan, -rows || 0, rows === 0 ? 0 : null));
  }

  /**
   * Random rows, none of them twice: exactly so many, or all if there are fewer. With a seed they are the same on
   * every run, whatever the settings.
   *
   * @example
   * df.sample(1000, { seed: 7 });
   * df.sample({ fraction: 1, shuffle: true });
   */
  sample(count: number, options?: SampleOptions): DataFrame<S>;
  sample(options: SampleFractionOptions): DataFrame<S>;
  sample(size: number | SampleFractionOptions, options?: SampleOptions): DataFrame<S> {
    return this.#over(sampled(this.body.plan, size, options));
  }

  /** Adds a first column that numbers the rows, from `offset` or else from 0. Its name is `index` by default. */
  withRowIndex<Name extends string = 'index'>(
    name?: Name,
    options: { readonly offset?: number } = {},
  ): DataFrame<Merged<S, Record<Name, Int64>>> {
    return this.withBody(withRowNumbers(this.body, name ?? 'index', options), true);
  }

  /**
   * Turns columns into rows of a name and a value: all rows for the first column, then all for the next.
   * The values get the dtype that holds them all.
   *
   * @example
   * df.unpivot({ index: 'city', on: ['jan', 'feb'], variableName: 'month', valueName: 'rain' });
   */
  unpivot<
    On extends NameIn<S> = never,
    Index extends NameIn<S> = never,
    Variable extends string = 'variable',
    Value extends string = 'value',
  >(
    options: UnpivotOptions<On, Index, Variable, Value> = {},
  ): DataFrame<Unpivoted<S, On, Index, Variable, Value>> {
    return this.withBody(unpivoted(this.body, options));
  }

  /** Calls a function with this frame and the other arguments, so that your own steps read as part of a chain. */
  pipe<Args extends readonly unknown[], Result>(
    step: (frame: DataFrame<S>, ...args: Args) => Result,
    ...args: Args
  ): Result {
    check('The first argument of pipe', step, FUNCTION);
    return step(this as unknown as DataFrame<S>, ...args);
  }

  /** The same columns over other rows, which have the keys of these. */
  #over(plan: Plan): DataFrame<S> {
    return this.withBody({ plan, columns: this.body.columns });
  }
}
