// Finds the dtypes of CSV columns, with the same tasks and kernels that will read them.
import type { DType } from '../core/dtype.js';
import type { CsvFile } from '../core/sources.js';
import { dtypeOfSeen } from '../io/csv/field-parser.js';
import type { CsvSplit } from '../io/csv/split-reader.js';
import type { Job } from './job.js';
import { runSplits, type Split } from './run-splits.js';
import { splitFiles, taperingSizer } from './splits.js';

/** Blocks spread evenly from a file's first row to its last byte. */
function sampleFile(file: CsvFile, blocks: number, blockBytes: number): CsvSplit[] {
  const spread = Math.max(0, file.size - file.dataStart - blockBytes);
  return Array.from({ length: blocks }, (_, block) => {
    const from = file.dataStart + Math.floor((spread * block) / (blocks - 1));
    return { file, from, to: Math.min(from + blockBytes, file.size), exact: from === file.dataStart };
  });
}

/** The dtype that holds a column's values in all files, by its name. */
export async function inferCsv(
  files: readonly CsvFile[],
  everyRow: boolean,
  job: Job,
): Promise<(name: string) => DType> {
  const { inferWholeBytes, sampleBlocks, sampleBlockBytes, splitBytes } = job.config;
  const isSampled = (file: CsvFile) => !everyRow && file.size > inferWholeBytes;
  const whole = splitFiles(
    files.filter((file) => !isSampled(file)),
    taperingSizer(splitBytes, job.config),
  );
  const samples = files.filter(isSampled).flatMap((file) => sampleFile(file, sampleBlocks, sampleBlockBytes));
  const taskOf = job.tasksOf([]);
  const splits = [...whole, ...samples].map(
    (split): Split => ({ task: taskOf({ kind: 'csvTypes', split }), isSample: isSampled(split.file) }),
  );
  const bytes = [...whole, ...samples].reduce((sum, { from, to }) => sum + to - from, 0);

  const seen = new Map<string, number>();
  const accept = (fields: readonly number[], { names }: CsvFile) => {
    names.forEach((name, field) => {
      seen.set(name, (seen.get(name) ?? 0) | (fields[field] ?? 0));
    });
  };
  await job.graph.add([], (_, { signal }) =>
    runSplits(job, {
      name: 'infer csv',
      splits,
      bytes,
      signal,
      accept(result, source) {
        if ('split' in source) accept(result.seen ?? [], source.split.file);
        return false;
      },
    }),
  ).result;
  return (name) => dtypeOfSeen(seen.get(name) ?? 0);
}
