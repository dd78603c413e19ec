// The driver's side of BullMQ: it adds jobs, and hears of their ends. A job leaves Redis when it ends, so a dead
// driver leaves none behind.
import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { Queue, QueueEvents } from 'bullmq';
import type { Capacity } from '../core/cluster.js';
import { invalidArgument, ShardframeError } from '../core/errors.js';
import type { Tuning } from '../core/settings.js';
import { printable } from '../core/text.js';
import { untilAborted } from '../core/waiting.js';
import {
  type AgentTraits,
  CANCELLED,
  type Envelope,
  traitsOfAgent,
  VERSION,
  versionMismatch,
} from './protocol.js';
import { briefly, type Connection, forgetEvents, PREFIX, QUEUE, within } from './redis.js';

/** A job makes about four. A driver that falls further behind misses results, and runs those tasks again. */
const MOST_EVENTS = 40_000;
/** Listing agents and looking for jobs cost Redis time for each, so a large cluster is looked at less often. */
const THREADS_PER_POLL = 200;
/** A job that has just ended is missing too, until its event has been read. */
const POLLS_UNTIL_LOST = 3;
const FIRST_AGENT_POLL_MILLISECONDS = 50;

const ignore = () => undefined;

interface Pending {
  readonly envelope: Envelope;
  resolve(reply: unknown): void;
  reject(error: unknown): void;
  /** The polls in a row that have not found it in Redis. */
  missing: number;
}

export class Dispatcher {
  /** It keeps its last value while there is no agent. */
  capacity: Capacity = { threads: 1, threadBytes: 0 };
  /** Whether some attempt may have left files that no result names. */
  hasLooseEnds = false;
  readonly #connection: Connection;
  readonly #timeout: number;
  readonly #queue: Queue;
  readonly #pending = new Map<string, Pending>();
  readonly #driver = randomBytes(6).toString('hex');
  #events: QueueEvents | undefined;
  #timer: NodeJS.Timeout | undefined;
  #agents: readonly AgentTraits[] = [];
  #jobs = 0;
  #polls = 0;
  #isPolling = false;
  /** Counted in polls rather than by the clock, so that a driver which was busy does not blame the cluster. */
  #troubledMilliseconds = 0;
  #isClosed = false;

  static async start(connection: Connection, timeout: number, tuning: Tuning): Promise<Dispatcher> {
    const dispatcher = new Dispatcher(connection, timeout);
    try {
      await dispatcher.#start(tuning);
      return dispatcher;
    } catch (error) {
      await dispatcher.close();
      throw error instanceof ShardframeError ? error : dispatcher.#refusal(error);
    }
  }

  private constructor(connection: Connection, timeout: number) {
    this.#connection = connection;
    this.#timeout = timeout;
    this.#queue = new connection.bullmq.Queue(QUEUE, {
      connection: connection.client,
      prefix: PREFIX,
      streams: { events: { maxLen: MOST_EVENTS } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    }).on('error', ignore);
  }

  nextId(): string {
    this.#throwIfClosed();
    return `${this.#driver}-${this.#jobs++}`;
  }

  /** Gives what the job returns, unchecked. */
  async submit(id: string, envelope: Envelope, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    this.#throwIfClosed();
    const reply = new Promise((resolve, reject) => {
      const pending = { envelope, resolve, reject, missing: 0 };
      this.#pending.set(id, pending);
      this.#add(id, pending);
    });
    try {
      return await untilAborted(reply, signal);
    } catch (error) {
      this.hasLooseEnds = true;
      if (!this.#isClosed) this.#withdraw(id).catch(ignore);
      throw error;
    } finally {
      this.#pending.delete(id);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#timer);
    const withdrawn = Promise.allSettled([...this.#pending.keys()].map((id) => this.#withdraw(id)));
    this.#failAll(
      invalidArgument('The cluster was closed while a query ran on it. Await each query before close().'),
    );
    const { client } = this.#connection;
    if (client.status === 'ready')
      await briefly(withdrawn.then(() => forgetEvents(this.#connection, this.#queue, 1)));
    await briefly(Promise.allSettled([this.#events?.close(), this.#queue.close()]));
    client.disconnect();
  }

  async #start({ pollMilliseconds }: Tuning): Promise<void> {
    const { bullmq, client, options } = this.#connection;
    const answered = async <Value>(request: Promise<Value>) => {
      const value = await within(this.#timeout, request);
      if (value === undefined) throw this.#silence();
      return value;
    };
    // From a known point, as the first job may end before the listener has connected.
    const [latest] = await answered(client.xrevrange(this.#queue.toKey('events'), '+', '-', 'COUNT', 1));
    this.#events = new bullmq.QueueEvents(QUEUE, {
      connection: options,
      prefix: PREFIX,
      lastEventId: latest?.[0] ?? '0-0',
    })
      .on('error', ignore)
      .on('completed', ({ jobId, returnvalue }) => this.#pending.get(jobId)?.resolve(returnvalue))
      .on('failed', ({ jobId, failedReason }) =>
        this.#pending.get(jobId)?.reject(this.#failure(failedReason)),
      )
      .on('stalled', ({ jobId }) => {
        this.hasLooseEnds ||= this.#pending.has(jobId);
      });
    const deadline = performance.now() + this.#timeout;
    while ((await answered(this.#countAgents())) === 0) {
      if (performance.now() > deadline) throw this.#noAgents();
      await setTimeout(FIRST_AGENT_POLL_MILLISECONDS);
    }
    const other = this.#agents.find(({ version }) => version !== VERSION);
    if (other)
      throw new ShardframeError('WORKER', printable(versionMismatch(other.host, other.version, VERSION)));
    this.#timer = setInterval(() => this.#watch(pollMilliseconds), pollMilliseconds).unref();
  }

  #add(id: string, pending: Pending): void {
    this.#queue
      .add(pending.envelope.order.kind, pending.envelope, { jobId: id })
      .catch((error) => pending.reject(this.#refusal(error)));
  }

  async #withdraw(id: string): Promise<void> {
    // An agent holds the lock of a job that cannot be removed.
    if ((await this.#queue.remove(id)) === 0) await this.#queue.updateJobProgress(id, CANCELLED);
  }

  async #countAgents(): Promise<number> {
    const { db } = this.#connection.options;
    const agents = (await this.#queue.getWorkers())
      .filter((worker) => Number(worker.db) === db)
      .flatMap(({ rawname }) => traitsOfAgent(rawname) ?? []);
    this.#agents = agents;
    if (agents.length === 0) return 0;
    this.capacity = {
      threads: agents.reduce((sum, { threads }) => sum + threads, 0),
      threadBytes: Math.min(...agents.map(({ threadBytes }) => threadBytes)),
    };
    return agents.length;
  }

  /** Redis may have restarted without its data, or dropped the event of a job's end. */
  async #addLostJobs(): Promise<void> {
    const { client } = this.#connection;
    const look = async ([id, pending]: [string, Pending]) => {
      pending.missing = (await client.exists(this.#queue.toKey(id))) ? 0 : pending.missing + 1;
      if (pending.missing < POLLS_UNTIL_LOST || !this.#pending.has(id)) return;
      pending.missing = 0;
      this.hasLooseEnds = true;
      this.#add(id, pending);
    };
    await Promise.all([...this.#pending].map(look));
  }

  #watch(interval: number): void {
    const isSilent = this.#isPolling;
    const isTroubled = this.#pending.size > 0 && (isSilent || this.#agents.length === 0);
    this.#troubledMilliseconds = isTroubled ? this.#troubledMilliseconds + interval : 0;
    if (this.#troubledMilliseconds > this.#timeout)
      this.#failAll(isSilent ? this.#silence() : this.#noAgents());
    if (isSilent || ++this.#polls < this.capacity.threads / THREADS_PER_POLL) return;
    this.#polls = 0;
    this.#isPolling = true;
    void Promise.allSettled([this.#countAgents(), this.#addLostJobs()]).then(() => {
      this.#isPolling = false;
    });
  }

  #failAll(error: ShardframeError): void {
    for (const { reject } of this.#pending.values()) reject(error);
  }

  #throwIfClosed(): void {
    if (this.#isClosed)
      throw invalidArgument(
        'The cluster has been closed. Connect again, or configure({ executor: undefined }) to use this machine.',
      );
  }

  #failure(reason: string): ShardframeError {
    const message = /stalled/.test(reason)
      ? 'A task was given up, as one agent after another stopped while running it. Look at their logs; they may be short of memory.'
      : printable(reason);
    return new ShardframeError('WORKER', message);
  }

  #refusal(error: unknown): ShardframeError {
    const { where, describe } = this.#connection;
    return new ShardframeError('IO', `Redis at ${where} refused a command: ${describe(error)}.`);
  }

  #silence(): ShardframeError {
    const message = `Redis at ${this.#connection.where} has not answered for ${this.#timeout} ms. Check that it is running, or raise { timeout } of connectCluster.`;
    return new ShardframeError('IO', message);
  }

  #noAgents(): ShardframeError {
    const message = `No agent has been connected to Redis at ${this.#connection.where} for ${this.#timeout} ms. Start \`npx shardframe worker --redis …\` on each machine, with the same address and database.`;
    return new ShardframeError('WORKER', message);
  }
}
