// The verbs of DataFrame that reshape it; see verbs.js.
import { NUMERIC_KINDS } from '../arbitraries.js';
import { fit } from '../model.js';
import { abandon } from './dice.js';
import { familyOf } from './expressions.js';
import { exactNames, kindOf, MOST_ROWS, recordOf, succeeding, unusedName } from './twin.js';

export function tail(twin, { dice }) {
  const count = dice.below(twin.rows.length + 3);
  return {
    ...twin,
    frame: twin.frame.tail(count),
    rows: twin.rows.slice(Math.max(twin.rows.length - count, 0)),
  };
}

export function withRowIndex(twin, { dice }) {
  const [name, offset] = [unusedName(twin, 'row'), dice.pick([0, 1, -3])];
  return {
    ...twin,
    frame: twin.frame.withRowIndex(name, { offset }),
    rows: twin.rows.map((row, at) => ({ [name]: BigInt(at + offset), ...row })),
  };
}

export function unpivot(twin, { dice }) {
  const family = familyOf(kindOf(twin, dice.pick(exactNames(twin))));
  const on = dice.some(exactNames(twin, family), 3);
  if (on.length * twin.rows.length > MOST_ROWS) abandon();
  const index = dice.some(twin.frame.columnNames, 4);
  const [variableName, valueName] = ['variable', 'value'].map((stem) => unusedName(twin, stem));
  const frame = twin.frame.unpivot({ on, index, variableName, valueName });
  const { kind } = frame.schema[valueName];
  const rows = on.flatMap((name) =>
    twin.rows.map((row) => ({
      ...recordOf(index, (key) => row[key]),
      [variableName]: name,
      [valueName]: family === NUMERIC_KINDS ? succeeding(fit(row[name], kind)) : row[name],
    })),
  );
  return { ...twin, frame, rows };
}
