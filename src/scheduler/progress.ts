/** How far a query has come. `tasksTotal` grows as later stages learn the size of their input. */
export interface Progress {
  readonly tasksDone: number;
  readonly tasksTotal: number;
  readonly bytesRead: number;
}

/** What one stage did. */
export interface StageProfile {
  readonly name: string;
  readonly tasks: number;
  /** From its first task's start to its last one's end. */
  readonly milliseconds: number;
  /** Rows that entered it. */
  readonly rows: number;
  /** Read from source files. */
  readonly bytesRead: number;
  /** The size of the partitions, or pieces of a file, that it made. */
  readonly bytesMade: number;
  /** Those of them that went to disk for want of memory. */
  readonly spilledBytes: number;
}

/** What a query did. */
export interface Profile {
  /** In the order in which they ended. */
  readonly stages: readonly StageProfile[];
  /** Bytes of rows read from files. */
  readonly bytesRead: number;
  /** The most memory that partitions took at once, those of other frames and queries included. */
  readonly peakBytes: number;
  /** Written to spill files. */
  readonly spilledBytes: number;
}

/** What one task did. */
export type TaskTally = Pick<StageProfile, 'rows' | 'bytesRead' | 'bytesMade' | 'spilledBytes'>;

/** A stage that is running. */
export interface StageProgress extends StageProfile {
  readonly planned: number;
}

/** Counts one stage's tasks. */
export interface StageMeter {
  /** Without a tally, the task turned out to have nothing to do. */
  taskDone(tally: TaskTally | undefined): void;
  /** Tasks that were not needed leave the total. */
  end(): void;
}

export class ProgressMeter {
  readonly stages: StageProfile[] = [];
  readonly #report: (progress: Progress) => void;
  progress: Progress = { tasksDone: 0, tasksTotal: 0, bytesRead: 0 };
  /** The stage that advanced last. */
  current: StageProgress | undefined;

  constructor(report: (progress: Progress) => void) {
    this.#report = report;
  }

  beginStage(name: string, planned: number): StageMeter {
    const began = performance.now();
    const stage = { name, tasks: 0, milliseconds: 0, rows: 0, bytesRead: 0, bytesMade: 0, spilledBytes: 0 };
    this.current = { ...stage, planned };
    this.#advance(0, planned, 0);
    return {
      taskDone: (tally) => {
        stage.tasks++;
        for (const key of ['rows', 'bytesRead', 'bytesMade', 'spilledBytes'] as const)
          stage[key] += tally?.[key] ?? 0;
        this.current = { ...stage, milliseconds: performance.now() - began, planned };
        this.#advance(1, 0, tally?.bytesRead ?? 0);
      },
      end: () => {
        this.stages.push({ ...stage, milliseconds: performance.now() - began });
        if (stage.tasks < planned) this.#advance(0, stage.tasks - planned, 0);
      },
    };
  }

  #advance(done: number, total: number, bytes: number): void {
    const { tasksDone, tasksTotal, bytesRead } = this.progress;
    this.progress = {
      tasksDone: tasksDone + done,
      tasksTotal: tasksTotal + total,
      bytesRead: bytesRead + bytes,
    };
    this.#report(this.progress);
  }
}
