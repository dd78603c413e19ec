// The kernels of reductions and windows.
export * from './extremes';
export { endsOfViews, listItems, medians, packLists } from './lists';
export * from './products';
export { TRAIL_BYTES } from './states';
export * from './sums';
