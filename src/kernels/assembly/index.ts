export * from './accumulate';
export * from './arithmetic';
export * from './cast';
export * from './compare';
export * from './csv-fields';
export { IndexReport, indexCsv, listRows } from './csv-index';
export * from './csv-write';
export * from './flags';
export { formatNumbers, LONGEST_NUMBER } from './format-number';
export { hashColumn, orderByBucket } from './hash';
export * from './key-rows';
export * from './key-table';
export * from './move';
export { appendText, copyText, totalLength, viewsFromOffsets } from './text';
export { Lane } from './types';

/** Where the module's own tables end and the host's heap may begin. */
export function heapBase(): usize {
  return __heap_base;
}
