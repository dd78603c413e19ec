/** Runs tasks somewhere. Tasks are plain data and idempotent; the scheduler never looks inside one. */
export interface Executor<Task, Result> {
  /** How many it can run at once. */
  readonly slots: number;
  /** Settles only when the task has stopped, also after an abort: until then it may be using its inputs. */
  run(task: Task, signal: AbortSignal): Promise<Result>;
}

/** Keeps the work in flight on an executor within its slots; the rest waits here, first come first served. */
export class TaskQueue<Task, Result> {
  readonly #executor: Executor<Task, Result>;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(executor: Executor<Task, Result>) {
    this.#executor = executor;
  }

  get slots(): number {
    return this.#executor.slots;
  }

  async run(task: Task, signal: AbortSignal): Promise<Result> {
    if (this.#running < this.slots) this.#running++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      signal.throwIfAborted();
      return await this.#executor.run(task, signal);
    } finally {
      // The slot passes straight to the next in line, so that no newcomer can take it in between.
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}
