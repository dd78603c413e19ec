// Steps that learn from one frame and apply to others.
//
// `fit` gives a fitted step, whose `state` is plain values, Scalars or both. Either kind can stand in an
// expression, so one `transform` serves a lazy fit and a loaded one. It is synchronous, so it runs nothing.
import { compute, isDtype } from 'shardframe';

const numericColumns = (frame) => [...frame.iterColumns()].filter(({ dtype }) => isDtype(dtype, 'numeric'));

/** Centres and scales the numeric columns. */
export class Scaler {
  constructor(state) {
    this.state = state;
  }

  /** Runs nothing. With `persist`, the training data is read once, however many frames are transformed. */
  fit(frame) {
    const numbers = frame.select(numericColumns(frame).map(({ name }) => name));
    const [means, stds] = [numbers.mean().persist(), numbers.std().persist()];
    return new Scaler(
      numbers.columnNames.map((name) => ({
        name,
        mean: means.col(name).getValue(0),
        std: stds.col(name).getValue(0),
      })),
    );
  }

  transform(frame) {
    return frame.assign(...this.state.map(({ name, mean, std }) => frame.col(name).sub(mean).div(std)));
  }
}

/** Keeps the numeric columns that vary. */
export class FeatureSelector {
  constructor(state) {
    this.state = state;
  }

  /** This has to run: a frame's names are always known, and here they depend on values. */
  async fit(frame) {
    const columns = numericColumns(frame);
    const varies = await compute(columns.map((column) => column.std().gt(0)));
    return new FeatureSelector(columns.filter((_, at) => varies[at]).map(({ name }) => name));
  }

  transform(frame) {
    return frame.select(this.state);
  }
}

const STEPS = { Scaler, FeatureSelector };

/** Steps in turn, each fitted to what the one before gives. */
export class Pipeline {
  constructor(steps) {
    this.steps = steps;
  }

  /** As lazy as its steps are. */
  async fit(frame) {
    const fitted = new Pipeline([]);
    for (const step of this.steps) fitted.steps.push(await step.fit(fitted.transform(frame)));
    return fitted;
  }

  transform(frame) {
    return this.steps.reduce((result, step) => step.transform(result), frame);
  }

  /** Computes all fitted values in one query, and gives them as JSON. */
  async save() {
    const steps = this.steps.map((step) => ({ kind: step.constructor.name, state: step.state }));
    return JSON.stringify(await compute(steps));
  }

  static load(json) {
    return new Pipeline(JSON.parse(json).map(({ kind, state }) => new STEPS[kind](state)));
  }
}
