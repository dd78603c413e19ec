import { fileURLToPath } from 'node:url';

/** The path of a file of the vega-datasets package. */
export function vegaFile(name) {
  return fileURLToPath(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url));
}
