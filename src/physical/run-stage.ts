// Runs one stage, whose inputs are ready.
import { countRows, type Partition } from '../partition/partition.js';
import type { NodeRun } from '../scheduler/graph.js';
import { gathererFor } from './gatherers.js';
import type { Job, PartitionsNode } from './job.js';
import { runSplits, type Split } from './run-splits.js';
import {
  dataBytes,
  rowBytes,
  type Sizer,
  splitBuckets,
  splitFiles,
  splitPartitions,
  taperingSizer,
} from './splits.js';
import { describeStage, type Stage } from './stages.js';

function sizerFor({ outputs }: Stage, job: Job, probes: boolean): Sizer {
  const { splitBytes, writeSplitBytes, probeBytes } = job.config;
  const writes = outputs.some(({ kind }) => kind === 'csv');
  const sizer = taperingSizer(writes ? Math.min(splitBytes, writeSplitBytes) : splitBytes, job.config);
  // Where the first rows may be enough, splits start small and double.
  let ceiling = probes ? probeBytes / 2 : Number.POSITIVE_INFINITY;
  return (remaining) => {
    ceiling *= 2;
    return Math.min(ceiling, sizer(remaining));
  };
}

function splitSource(
  { source }: Stage,
  partitions: readonly Partition[],
  sizer: Sizer,
  job: Job,
): { splits: Split[]; bytes: number } {
  if (source.kind === 'csv') {
    const { scan, columns } = source;
    return {
      splits: splitFiles(scan.files, sizer).map((split) => ({ source: { kind: 'csv', split, columns } })),
      bytes: dataBytes(scan.files),
    };
  }
  const { dtypes } = source;
  const bytesPerRow = rowBytes(dtypes);
  const runs =
    source.kind === 'rows'
      ? splitPartitions(partitions, bytesPerRow, sizer)
      : splitBuckets(partitions, job.config);
  const splits = runs.map(
    (run): Split => ({ source: { kind: 'partitions', partitions: run, dtypes }, input: job.hold(run) }),
  );
  return { splits, bytes: countRows(partitions) * bytesPerRow };
}

/** `inputs` are the values of the stage's dependencies. Gives the parts of each output, for the caller to release. */
export async function runStage(
  stage: Stage,
  inputs: readonly (readonly Partition[])[],
  job: Job,
  node: NodeRun,
): Promise<PartitionsNode[][]> {
  node.signal.throwIfAborted();
  const firstScalar = inputs.length - stage.scalars.length;
  const scalars = stage.scalars.map(
    ({ position }, scalar) => inputs[firstScalar + scalar][0].columns[position],
  );
  const shared = job.hold([{ rows: 1, columns: scalars }]);
  const probes = stage.outputs.every((output) => output.kind === 'collect' && output.limit !== undefined);
  const { splits, bytes } = splitSource(stage, inputs[0], sizerFor(stage, job, probes), job);
  // Each split holds its own partitions now, so they go as soon as their last task has ended.
  node.releaseInputs();

  const gatherers = stage.outputs.map((output) => gathererFor(output, job));
  await runSplits(job, {
    name: describeStage(stage),
    splits,
    bytes,
    probes: probes && stage.source.kind !== 'buckets',
    taskOf: job.tasksOf(stage.program, scalars),
    shared,
    signal: node.signal,
    async accept(result, _, remaining) {
      let allFull = true;
      for (const [output, gatherer] of gatherers.entries()) {
        if (!(await gatherer.accept(result.outputs[output] ?? [], result, remaining))) allFull = false;
      }
      return allFull;
    },
  });
  shared.release();
  return gatherers.map((gatherer) => gatherer.finish());
}
