// Files are made and read back by a peer, so that no engine is checked against itself alone.
import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';

/** DuckDB has no Arrow IPC without an extension that it would have to download. */
export async function peerFor(format) {
  const { default: open } = await import(`./engines/${format === 'arrow' ? 'polars' : 'duckdb'}.js`);
  return open(availableParallelism());
}

/** The result of a job that writes. Its rows are those of `load` on the file. */
export function written({ format, path }) {
  const free = () => rmSync(path);
  return {
    free,
    async rows() {
      const rows = await (await (await peerFor(format)).load(path)).rows();
      free();
      return rows;
    },
  };
}

export const formatOf = (file) => file.split('.').pop();
