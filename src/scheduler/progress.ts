/** How far a query has come. */
export interface Progress {
  /** Tasks that have ended. */
  readonly tasksDone: number;
  /** It grows as later stages learn the size of their input. */
  readonly tasksTotal: number;
  /** Read from source files so far. */
  readonly bytesRead: number;
}

/** What a task or a stage handled. */
export interface Tally {
  /** Rows that entered it. */
  readonly rows: number;
  /** Read from source files. */
  readonly bytesRead: number;
  /** The size of the partitions, or pieces of a file, that it made. */
  readonly bytesMade: number;
  /** Those of them that went to disk for want of memory. */
  readonly spilledBytes: number;
}

/** What one task did, where and when. */
export interface TaskProfile extends Tally {
  /** A name for the thread that ran it, such as `'thread 2'`. */
  readonly worker: string;
  /** In milliseconds from the start of the query. */
  readonly start: number;
  /** How long it ran, without its wait for a thread. */
  readonly milliseconds: number;
  /** The source file that it read, if any. A URL comes without its password and its query. */
  readonly file?: string;
}

/** What one stage did. */
export interface StageProfile extends Tally {
  /** What is fused in it, as in `'scan csv → filter → collect'`. */
  readonly name: string;
  /** How many tasks its input was cut into. */
  readonly tasks: number;
  /** From its first task's start to its last one's end. */
  readonly milliseconds: number;
  /** The stages whose results it read, as positions in `stages`. */
  readonly inputs: readonly number[];
  /** The columns that it read from source files. */
  readonly columns: readonly string[];
  /** Every task that ended, with those that merged partial results and those whose work was not needed after all. */
  readonly timeline: readonly TaskProfile[];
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

type StageTotals = Omit<StageProfile, 'inputs' | 'columns' | 'timeline'>;

/** A stage that is running. */
export interface StageProgress extends StageTotals {
  readonly planned: number;
}

/** A task that has just ended. */
export interface TaskTrace extends Omit<TaskProfile, 'start'> {
  readonly columns: readonly string[];
  /** The ids of the pieces of data that it read, and that it made. They tell which stage feeds which. */
  readonly read: readonly number[];
  readonly made: readonly number[];
}

/** Counts one stage's tasks. */
export interface StageMeter {
  /** Without a tally, the task turned out to have nothing to do. */
  taskDone(tally: Tally | undefined): void;
  /** Tasks that were not needed leave the total. */
  end(): void;
}

interface StageTrace {
  readonly inputs: Set<StageMeter>;
  readonly columns: Set<string>;
  readonly timeline: TaskProfile[];
}

export class ProgressMeter {
  readonly #report: (progress: Progress) => void;
  readonly #isTracing: boolean;
  readonly #began = performance.now();
  readonly #ended = new Map<StageMeter, StageTotals>();
  readonly #traces = new Map<StageMeter, StageTrace>();
  readonly #makers = new Map<number, StageMeter>();
  progress: Progress = { tasksDone: 0, tasksTotal: 0, bytesRead: 0 };
  /** The stage that advanced last. */
  current: StageProgress | undefined;

  /** Tracing keeps a record of each task, so it is only for a query whose profile is wanted. */
  constructor(report: (progress: Progress) => void, isTracing = false) {
    this.#report = report;
    this.#isTracing = isTracing;
  }

  get stages(): StageProfile[] {
    const positions = new Map([...this.#ended.keys()].map((meter, position) => [meter, position]));
    return [...this.#ended].map(([meter, totals]) => {
      const { inputs = [], columns = [], timeline = [] } = this.#traces.get(meter) ?? {};
      return {
        ...totals,
        inputs: [...inputs].flatMap((input) => positions.get(input) ?? []).sort((a, b) => a - b),
        columns: [...columns],
        timeline: timeline.toSorted((a, b) => a.start - b.start),
      };
    });
  }

  beginStage(name: string, planned: number): StageMeter {
    const began = performance.now();
    const stage = { name, tasks: 0, milliseconds: 0, rows: 0, bytesRead: 0, bytesMade: 0, spilledBytes: 0 };
    this.current = { ...stage, planned };
    this.#advance(0, planned, 0);
    const meter: StageMeter = {
      taskDone: (tally) => {
        stage.tasks++;
        for (const key of ['rows', 'bytesRead', 'bytesMade', 'spilledBytes'] as const)
          stage[key] += tally?.[key] ?? 0;
        this.current = { ...stage, milliseconds: performance.now() - began, planned };
        this.#advance(1, 0, tally?.bytesRead ?? 0);
      },
      end: () => {
        this.#ended.set(meter, { ...stage, milliseconds: performance.now() - began });
        if (stage.tasks < planned) this.#advance(0, stage.tasks - planned, 0);
      },
    };
    this.#traces.set(meter, { inputs: new Set(), columns: new Set(), timeline: [] });
    return meter;
  }

  /** A task without a stage of its own merges results, and belongs to the stage that made them. */
  trace(stage: StageMeter | undefined, traceOf: () => TaskTrace): void {
    if (!this.#isTracing) return;
    const { read, made, columns, ...task } = traceOf();
    const makers = read.flatMap((id) => this.#makers.get(id) ?? []);
    const owner = stage ?? makers[0];
    const trace = this.#traces.get(owner);
    if (!trace) return;
    for (const maker of makers) if (maker !== owner) trace.inputs.add(maker);
    for (const id of made) this.#makers.set(id, owner);
    for (const column of columns) trace.columns.add(column);
    // Counted back from now, so that no clock of another thread or machine is needed.
    trace.timeline.push({ ...task, start: Math.max(0, performance.now() - this.#began - task.milliseconds) });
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
