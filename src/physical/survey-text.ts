// Finds out what text files hold, with the same tasks and kernels that will read them.
import type { FormatName, TextFile } from '../core/sources.js';
import { sampleTextFile, splitTextFiles } from '../io/text-splits.js';
import type { Job } from './job.js';
import { runSplits, type Split } from './run-splits.js';
import { taperingSizer } from './splits.js';

export interface SurveyOptions {
  /** Read large files whole too, rather than in blocks. */
  readonly everyRow: boolean;
  readonly skipsBadRows: boolean;
}

/** `accept` gets what each split's reader found, in the order of each file. */
export async function surveyText<File extends TextFile>(
  format: FormatName,
  files: readonly File[],
  { everyRow, skipsBadRows }: SurveyOptions,
  job: Job,
  accept: (findings: unknown, file: File) => void,
): Promise<void> {
  const { inferWholeBytes, sampleBlocks, sampleBlockBytes, splitBytes } = job.config;
  const isSampled = (file: TextFile) => !everyRow && file.size > inferWholeBytes;
  const parts = [
    ...splitTextFiles(
      files.filter((file) => !isSampled(file)),
      taperingSizer(splitBytes, job.config),
    ),
    ...files.filter(isSampled).flatMap((file) => sampleTextFile(file, sampleBlocks, sampleBlockBytes)),
  ];
  const taskOf = job.tasksOf([]);
  const request = { columns: [], surveys: true, checked: skipsBadRows ? [] : undefined };
  const splits = parts.map(
    (split): Split => ({
      task: () => taskOf({ kind: 'file', format, split, request }),
      isSample: isSampled(split.file),
    }),
  );
  const bytes = parts.reduce((sum, { from, to }) => sum + to - from, 0);
  await job.graph.add([], (_, { signal }) =>
    runSplits(job, {
      name: `infer ${format}`,
      splits,
      bytes,
      signal,
      accept({ findings }, __, remaining) {
        accept(findings, parts[parts.length - 1 - remaining].file);
        return false;
      },
    }),
  ).result;
}
