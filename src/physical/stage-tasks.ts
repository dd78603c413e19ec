// The tasks of one stage, now that the size of its input is known.
import { internalError } from '../core/errors.js';
import type { ScanFile } from '../core/sources.js';
import { boundsOfValue, mayMatch } from '../io/conditions.js';
import type { FileSplit, Sizer } from '../io/format.js';
import { READERS } from '../io/formats.js';
import { countBytes, countRows } from '../partition/partition.js';
import type { Job } from './job.js';
import { operatorProgram } from './program-builder.js';
import { bucketRanges, rowsInRange, splitPartitions, taperingSizer } from './splits.js';
import { isOnlyHeads, type Sharing, type Stage, type Table } from './stages.js';
import { type Task, tracksMatches } from './task.js';

function weightOf({ weight, from, to }: FileSplit): number {
  return weight ?? to - from;
}

/** Whether a stage starts with one small task, which may well be all that is needed. */
export function probes(stage: Stage): boolean {
  const { source } = stage;
  return (
    isOnlyHeads(stage) &&
    (source.kind === 'files' || (source.kind === 'dataset' && source.sharing === 'runs'))
  );
}

function sizerFor(stage: Stage, { config }: Job): Sizer {
  const { splitBytes, writeSplitBytes, partitionBytes, probeBytes } = config;
  const outflows = stage.outputs.filter((output) => output.kind === 'outflow');
  const sizer = outflows.some(({ scatters }) => scatters)
    ? () => Math.min(splitBytes, partitionBytes)
    : taperingSizer(outflows.length > 0 ? Math.min(splitBytes, writeSplitBytes) : splitBytes, config);
  // After a probe, splits double.
  let ceiling = probes(stage) ? probeBytes / 2 : Number.POSITIVE_INFINITY;
  return (remaining) => {
    ceiling *= 2;
    return Math.min(ceiling, sizer(remaining));
  };
}

function shareOut(table: Table, sharing: Sharing, stage: Stage, job: Job): readonly Table[] {
  const { config } = job;
  if (sharing === 'runs') return splitPartitions(table, sizerFor(stage, job));
  if (sharing === 'steadyRuns') return splitPartitions(table, taperingSizer(config.splitBytes, config));
  if (sharing === 'whole') return table.length > 0 ? [table] : [];
  const shares = bucketRanges(table, config).flatMap((range) => {
    const rows = rowsInRange(table, range);
    return sharing === 'ranges' && range.isHeavy && range.first % 2 === 1
      ? splitPartitions(rows, () => config.bucketBytes)
      : [rows];
  });
  return shares.length > 0 ? shares : [[]];
}

/** Each range of buckets builds its smaller side. Where one key is very frequent, several tasks share the probing. */
function joinTasks(stage: Stage, left: Table, tables: readonly Table[], job: Job): Task[] {
  const step = stage.program.find((candidate) => candidate.op === 'operator');
  if (step?.spec.kind !== 'join') throw internalError('A join stage has no join');
  const { spec, next } = step;
  const right = tables[spec.table];
  const taskBuilding = ([0, 1] as const).map((built) =>
    job.tasksOf(operatorProgram(spec.sides[1 - built].dtypes, { ...spec, built }, next)),
  );
  return bucketRanges([...left, ...right], job.config).flatMap((range) => {
    const sides = [rowsInRange(left, range), rowsInRange(right, range)];
    const built = countRows(sides[0]) < countRows(sides[1]) ? 0 : 1;
    const probing = sides[1 - built];
    const runs =
      range.isHeavy && !tracksMatches(spec.how, built)
        ? splitPartitions(probing, () => job.config.bucketBytes)
        : [probing];
    return runs.map((partitions) => ({
      ...taskBuilding[built]({ kind: 'partitions', partitions, dtypes: spec.sides[1 - built].dtypes }),
      tables: tables.with(spec.table, sides[built]),
    }));
  });
}

/** `tables` are the stage's sides, and `input` its source if that is a dataset. */
export async function tasksOfStage(
  stage: Stage,
  tables: readonly Table[],
  input: Table,
  job: Job,
): Promise<Task[]> {
  const { source, sides } = stage;
  if (source.kind === 'join') return joinTasks(stage, input, tables, job);
  const taskOf = job.tasksOf(stage.program, tables);
  if (source.kind === 'files') {
    const { scan, request, condition } = source;
    const isWanted = ({ constants }: ScanFile) =>
      mayMatch(condition, (name) =>
        constants?.has(name) ? boundsOfValue(constants.get(name) ?? null) : undefined,
      );
    const splits = (await READERS[scan.format]()).split(
      scan.files.filter(isWanted),
      request.columns,
      condition,
      sizerFor(stage, job),
    );
    return splits.map((split) => taskOf({ kind: 'file', format: scan.format, split, request }));
  }
  return shareOut(input, source.sharing, stage, job).map((partitions, position) => ({
    ...taskOf({ kind: 'partitions', partitions, dtypes: source.dtypes }),
    tables: sides.some(({ isCarry }) => isCarry)
      ? tables.map((table, side) => (sides[side].isCarry ? table.slice(0, position) : table))
      : tables,
  }));
}

/** Roughly how much data a stage works through. */
export function workOfStage(
  { sides }: Stage,
  tasks: readonly Task[],
  tables: readonly Table[],
  input: Table,
): number {
  const own = tasks.reduce(
    (bytes, { source }) => bytes + (source.kind === 'file' ? weightOf(source.split) : 0),
    countBytes(input),
  );
  return tables.reduce(
    (bytes, table, side) => (sides[side].multiplies ? bytes * countRows(table) : bytes) + countBytes(table),
    own,
  );
}
