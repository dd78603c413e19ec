// A graph of work that may grow while it runs. A node starts when its inputs are done, and its value is
// disposed of when its last reader lets go. Work that nobody is waiting for any more is cancelled.

/** What a node's work is given beside its inputs' values. */
export interface NodeRun {
  /** Aborted when the node's result is no longer wanted, which may be before the work begins. */
  readonly signal: AbortSignal;
  /** Lets go of the inputs before the work ends. */
  releaseInputs(): void;
}

export interface GraphNode<Value> {
  /** A failure reaches only those who wait for it, so one in work that turns out needless does no harm. */
  readonly result: Promise<Value>;
  /** Gives up the creator's hold. Add the node's readers first. */
  release(): void;
}

class Node<Value> implements GraphNode<Value> {
  readonly result: Promise<Value>;
  readonly settled: Promise<void>;
  readonly #controller = new AbortController();
  readonly #inputs: Node<unknown>[];
  #holds = 1;
  #heldByCreator = true;
  #finish: (() => void) | undefined;

  constructor(
    inputs: readonly Node<unknown>[],
    work: (values: unknown[], run: NodeRun) => Value | Promise<Value>,
    dispose: (value: Value) => void,
    forget: () => void,
  ) {
    this.#inputs = [...inputs];
    for (const input of inputs) input.#holds++;
    const { signal } = this.#controller;
    const run = { signal, releaseInputs: () => this.#releaseInputs() };
    this.result = Promise.all(inputs.map((input) => input.result)).then((values) => work(values, run));
    const settle = (disposeOfValue: () => void) => {
      this.#releaseInputs();
      this.#finish = () => {
        disposeOfValue();
        forget();
      };
      if (this.#holds === 0) this.#finish();
    };
    this.settled = this.result.then(
      (value) => settle(() => dispose(value)),
      () => settle(() => undefined),
    );
  }

  release(): void {
    if (!this.#heldByCreator) return;
    this.#heldByCreator = false;
    this.#letGo();
  }

  abort(reason: unknown): void {
    if (!this.#finish) this.#controller.abort(reason);
  }

  #letGo(): void {
    if (--this.#holds > 0) return;
    if (this.#finish) this.#finish();
    else this.#controller.abort();
  }

  #releaseInputs(): void {
    for (const input of this.#inputs.splice(0)) input.#letGo();
  }
}

export class TaskGraph {
  readonly #nodes = new Set<Node<unknown>>();
  #stop: { readonly reason: unknown } | undefined;

  /** The inputs must be held by the caller. */
  add<Input, Value>(
    inputs: readonly GraphNode<Input>[],
    work: (values: Input[], run: NodeRun) => Value | Promise<Value>,
    dispose: (value: Value) => void = () => undefined,
  ): GraphNode<Value> {
    const node: Node<Value> = new Node(
      inputs as readonly Node<unknown>[],
      (values, run) => work(values as Input[], run),
      dispose,
      () => this.#nodes.delete(node),
    );
    this.#nodes.add(node);
    if (this.#stop) node.abort(this.#stop.reason);
    return node;
  }

  /** Cancels all work, also what is added later. */
  abort(reason: unknown): void {
    this.#stop ??= { reason };
    for (const node of this.#nodes) node.abort(this.#stop.reason);
  }

  /** Cancels what still runs, waits for it to stop, and disposes of every value. */
  async close(): Promise<void> {
    this.abort(undefined);
    // Waiting first: running work may hold nodes, and may add more.
    const waited = new Set<Node<unknown>>();
    for (
      let waiting = [...this.#nodes];
      waiting.length > 0;
      waiting = [...this.#nodes].filter((node) => !waited.has(node))
    ) {
      for (const node of waiting) waited.add(node);
      await Promise.all(waiting.map((node) => node.settled));
    }
    for (const node of this.#nodes) node.release();
  }
}
