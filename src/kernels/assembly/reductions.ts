// The kernels of reductions and windows.
export * from './comoments';
export * from './explode';
export { EXTREME_TEXT_SLACK, keepExtremes, keepExtremeText } from './extremes';
export { endsOfViews, listItems, packLists, quantiles } from './lists';
export * from './picks';
export * from './products';
export { TRAIL_BYTES } from './states';
export * from './sums';
