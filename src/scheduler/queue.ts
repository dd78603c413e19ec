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
  readonly #waiting = new Set<() => void>();
  #running = 0;

  constructor(executor: Executor<Task, Result>) {
    this.#executor = executor;
  }

  get slots(): number {
    return this.#executor.slots;
  }

  async run(task: Task, signal: AbortSignal): Promise<Result> {
    signal.throwIfAborted();
    if (this.#running < this.slots) this.#running++;
    else await this.#turn(signal);
    try {
      signal.throwIfAborted();
      return await this.#executor.run(task, signal);
    } finally {
      // The slot passes straight to the next in line, so that no newcomer can take it in between.
      const [next] = this.#waiting;
      if (next) next();
      else this.#running--;
    }
  }

  /** A task that is aborted leaves the line at once, however long those of other queries take. */
  #turn(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = () => {
        this.#waiting.delete(wake);
        reject(signal.reason);
      };
      const wake = () => {
        this.#waiting.delete(wake);
        signal.removeEventListener('abort', leave);
        resolve();
      };
      this.#waiting.add(wake);
      signal.addEventListener('abort', leave);
    });
  }
}
