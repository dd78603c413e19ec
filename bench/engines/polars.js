const WRITERS = {
  csv: (table, path) => table.writeCSV(path),
  ndjson: (table, path) => table.writeJSON(path, { format: 'lines' }),
  parquet: (table, path) => table.writeParquet(path, { compression: 'snappy' }),
  arrow: (table, path) => table.writeIPC(path),
};

const SINKS = {
  csv: (query, path) => query.sinkCSV(path),
  ndjson: (query, path) => query.sinkNdJson(path),
  parquet: (query, path) => query.sinkParquet(path, { compression: 'snappy' }),
  arrow: (query, path) => query.sinkIpc(path, { compression: 'uncompressed' }),
};

export default async function open({ threads }) {
  process.env.POLARS_MAX_THREADS = String(threads);
  const { default: pl } = await import('nodejs-polars');
  const scanners = { csv: pl.scanCSV, ndjson: pl.scanJson, parquet: pl.scanParquet, arrow: pl.scanIPC };
  const scan = ({ format, path }) => scanners[format](path);

  async function answer(query, { sample, order }) {
    const table = await query.collect();
    const totals = Object.entries(table.schema).flatMap(([name, { variant }]) => {
      const isFloat = /Float|Decimal/.test(variant);
      const values = isFloat ? pl.col(name).cast(pl.Float64).dropNans() : pl.col(name);
      const count = values.count().alias(`count of ${name}`);
      if (!isFloat && !/Int/.test(variant)) return [count];
      return [count, (isFloat ? values : values.cast(pl.Int64)).sum().alias(`sum of ${name}`)];
    });
    const isOut = order?.reduceRight((later, name) => {
      const [key, before] = [pl.col(name), pl.col(name).shift(1)];
      return key.lt(before).or(key.eq(before).and(later));
    }, pl.lit(false));
    if (isOut) totals.push(isOut.sum().alias('rows out of order'));
    const sampled = sample ? table.filter(pl.col(sample[0]).lt(sample[1])) : table;
    const plain = { Categorical: pl.String, Decimal: pl.Float64 };
    const columns = Object.entries(table.schema).map(([name, { variant }]) =>
      variant in plain ? pl.col(name).cast(plain[variant]) : pl.col(name),
    );
    return {
      totals: { rows: table.height, ...table.select(...totals).toRecords()[0] },
      records: sampled.select(...columns).toRecords(),
    };
  }

  return {
    version: pl.version,
    /** Polars has two engines for lazy queries. The one that is faster in the warm-up is timed. */
    modes: ['streaming', 'in-memory'],
    scan,
    answer,
    async hold(files, factors) {
      const tables = {};
      for (const [name, input] of Object.entries(files)) {
        const table = await scan(input).collect();
        const keys = factors.filter((key) => table.columns.includes(key));
        tables[name] = table.withColumns(...keys.map((key) => pl.col(key).cast(pl.Categorical))).rechunk();
      }
      return tables;
    },
    // `collect` changes a lazy frame's options, so each run gets new ones.
    plan: (build, inputs) =>
      build(
        Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.lazy?.() ?? input])),
        pl,
      ),
    async compute(query, mode) {
      const table = await query.collect({ streaming: mode === 'streaming' });
      return {
        get value() {
          return table.lazy();
        },
      };
    },
    async write(query, { format, path }, mode) {
      if (mode === 'streaming') await SINKS[format](query, path).collect({ streaming: true });
      else WRITERS[format](await query.collect(), path);
    },
  };
}
