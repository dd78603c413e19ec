import { readFileSync } from 'node:fs';
import * as sf from '../../dist/index.js';

/** The dtype of the keys that the peers hold as ENUM or Categorical: 'Categorical' or 'String'. */
const FACTOR_DTYPE = 'Categorical';

const SCANNERS = { csv: sf.scanCsv, ndjson: sf.scanNdjson, parquet: sf.scanParquet, arrow: sf.scanIpc };
const WRITERS = { csv: 'writeCsv', ndjson: 'writeNdjson', parquet: 'writeParquet', arrow: 'writeIpc' };

const scan = ({ format, path }) => SCANNERS[format](path);

/** As for an ENUM, the categories are the key's values in all the tables. */
async function factorDType(key, frames) {
  if (FACTOR_DTYPE === 'String') return sf.DType.String;
  const keys = frames.filter((frame) => key in frame.schema).map((frame) => frame.select(key));
  const distinct = sf.concat(keys).dropNulls().groupBy(key).size().sort(key);
  return sf.DType.Categorical({ categories: await distinct.col(key).toArray() });
}

async function answer(frame, { sample, order }) {
  const totals = { rows: frame.len() };
  for (const [name, { kind }] of Object.entries(frame.schema)) {
    const isFloat = /Float|Decimal/.test(kind);
    const values = isFloat ? frame.col(name).cast(sf.DType.Float64).fillNan(null) : frame.col(name);
    totals[`count of ${name}`] = values.count();
    if (isFloat || /Int/.test(kind)) totals[`sum of ${name}`] = values.sum();
  }
  const isOut = order?.reduceRight((later, name) => {
    const [key, before] = [frame.col(name), frame.col(name).shift(1)];
    return key.lt(before).or(key.eq(before).and(later));
  }, false);
  if (isOut) totals['rows out of order'] = isOut.cast(sf.DType.Int64).sum();
  const sampled = sample ? frame.filter(frame.col(sample[0]).lt(sample[1])) : frame;
  return { totals: await sf.compute(totals, { bigint: true }), records: await sampled.toRecords() };
}

/** Agents of one thread each. Their processes and their files go when this one exits. */
async function startCluster(agents, storage) {
  const [{ startAgent, startRedis }, { connectCluster }] = await Promise.all([
    import('../local-cluster.js'),
    import('../../dist/cluster.js'),
  ]);
  const { url: redis } = await startRedis();
  const memoryLimit = Math.floor(sf.configure().memoryLimit / agents);
  await Promise.all(
    Array.from({ length: agents }, () => startAgent({ redis, memoryLimit, allow: [storage] })),
  );
  sf.configure({ executor: await connectCluster({ redis, storage }) });
}

export default function open({ threads, memoryLimit, agents, storage }) {
  sf.configure({ threads, memoryLimit });
  const engine = {
    version: JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version,
    profile: undefined,
    scan,
    answer,
    async hold(files, factors) {
      const frames = await Promise.all(Object.values(files).map(scan));
      const dtypes = [];
      for (const key of factors) dtypes.push([key, await factorDType(key, frames)]);
      const tables = {};
      for (const [at, name] of Object.keys(files).entries()) {
        const casts = dtypes.filter(([key]) => key in frames[at].schema);
        tables[name] = await frames[at].cast(Object.fromEntries(casts)).compute();
      }
      return tables;
    },
    plan: (build, inputs) => build(inputs, sf),
    /** A query gives a frame, or Scalars by name. */
    async compute(query) {
      if (query instanceof sf.DataFrame) {
        const frame = await query.compute({ onProfile });
        return { value: frame, free: () => frame.dispose() };
      }
      const record = await sf.compute(query, { onProfile });
      return {
        get value() {
          return sf.fromRecords([record]);
        },
      };
    },
    write: (frame, { format, path }) => frame[WRITERS[format]](path, { onProfile }),
  };
  function onProfile(profile) {
    engine.profile = profile;
  }
  return agents ? startCluster(agents, storage).then(() => engine) : engine;
}
