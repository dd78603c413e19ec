import { DType, dataframe } from 'shardframe';

/** The frame of what `columnsOf` generates. */
export function frameOf({ kinds, columns }) {
  return dataframe(columns, { schema: Object.fromEntries(kinds.map((kind, at) => [`c${at}`, DType[kind]])) });
}

export function columnOf(values, dtype) {
  return dataframe({ v: values }, dtype && { schema: { v: dtype } }).col('v');
}
