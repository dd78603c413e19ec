// Owns all shared memory. Left to the garbage collector, buffers that have been seen by several threads
// pile up by the gigabyte; and a reused slab fills several times faster than a fresh one.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { internalError, ShardframeError } from '../core/errors.js';
import { configuration } from '../core/settings.js';
import { describeBytes } from '../core/text.js';

export interface Slab {
  readonly id: number;
  readonly memory: SharedArrayBuffer;
}

const LEAST_SLAB_BYTES = 256;
/** Less free memory than this is not worth a collection of its own. */
const COLLECT_FROM_BYTES = 32 * 2 ** 20;

/** Four sizes to each doubling: slabs are likely to be reused, and at most a fifth is never touched. */
function slabSize(bytes: number): number {
  if (bytes <= LEAST_SLAB_BYTES) return LEAST_SLAB_BYTES;
  const step = 2 ** (Math.floor(Math.log2(bytes)) - 2);
  return Math.ceil(bytes / step) * step;
}

/** Shared memory puts no pressure on the collector, so it has to be asked. */
function collectGarbage(): void {
  if (globalThis.gc) return void globalThis.gc();
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  setFlagsFromString('--no-expose-gc');
}

/** Slabs kept on behalf of an object, until it lets go or becomes unreachable. */
interface Tenancy {
  readonly owner: WeakRef<object>;
  readonly slabs: readonly number[];
}

class Store {
  leasedBytes = 0;
  freeBytes = 0;
  /** Each is told `leasedBytes` whenever it grows. */
  readonly watchers = new Set<(leasedBytes: number) => void>();
  readonly #leased = new Map<number, { readonly memory: SharedArrayBuffer; holders: number }>();
  readonly #free = new Map<number, SharedArrayBuffer[]>();
  readonly #tenancies = new Set<Tenancy>();
  readonly #unreachable = new FinalizationRegistry<Tenancy>((tenancy) => this.#endTenancy(tenancy));
  #nextId = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  /** A slab of at least `bytes`, with old contents, held once. */
  lease(bytes: number): Slab {
    const size = slabSize(bytes);
    const { memoryLimit } = configuration();
    if (this.leasedBytes + size > memoryLimit) this.#reclaim(size, memoryLimit);
    let memory = this.#free.get(size)?.pop();
    if (memory) this.freeBytes -= size;
    else if (this.leasedBytes + this.freeBytes + size > memoryLimit) this.#dropFree();
    memory ??= new SharedArrayBuffer(size);
    const id = this.#nextId++;
    this.#leased.set(id, { memory, holders: 1 });
    this.leasedBytes += size;
    for (const watcher of this.watchers) watcher(this.leasedBytes);
    return { id, memory };
  }

  memoryOf(slab: number): SharedArrayBuffer {
    return this.#entry(slab).memory;
  }

  readonly read = (slab: number): Buffer => Buffer.from(this.memoryOf(slab));

  retain(slabs: readonly number[]): void {
    for (const slab of slabs) this.#entry(slab).holders++;
  }

  release(slabs: readonly number[]): void {
    for (const slab of slabs) {
      const entry = this.#entry(slab);
      if (--entry.holders > 0) continue;
      const size = entry.memory.byteLength;
      this.#leased.delete(slab);
      this.leasedBytes -= size;
      this.freeBytes += size;
      const free = this.#free.get(size);
      if (free) free.push(entry.memory);
      else this.#free.set(size, [entry.memory]);
    }
    clearTimeout(this.#idleTimer);
    // Twice the workers' wait: a slab's memory goes only once the workers that saw it have gone.
    this.#idleTimer = setTimeout(() => this.#dropFree(), configuration().idleMilliseconds * 2).unref();
  }

  /** Retains slabs until the returned function is called or `owner` becomes unreachable. */
  retainFor(owner: object, slabs: readonly number[]): () => void {
    const tenancy = { owner: new WeakRef(owner), slabs };
    this.retain(slabs);
    this.#tenancies.add(tenancy);
    this.#unreachable.register(owner, tenancy);
    return () => this.#endTenancy(tenancy);
  }

  #endTenancy(tenancy: Tenancy): void {
    if (this.#tenancies.delete(tenancy)) this.release(tenancy.slabs);
  }

  #entry(slab: number) {
    const entry = this.#leased.get(slab);
    if (!entry) throw internalError(`Slab ${slab} was used after its release`);
    return entry;
  }

  /** Frees what unreachable frames still hold, and refuses the lease if that is not enough. */
  #reclaim(size: number, memoryLimit: number): void {
    if (this.#tenancies.size > 0) collectGarbage();
    for (const tenancy of this.#tenancies) if (!tenancy.owner.deref()) this.#endTenancy(tenancy);
    if (this.leasedBytes + size <= memoryLimit) return;
    throw new ShardframeError(
      'LIMIT',
      `Partitions would take more than memoryLimit (${describeBytes(memoryLimit)}): ${describeBytes(this.leasedBytes)} are in use ` +
        `and ${describeBytes(size)} more are needed. Raise it with configure({ memoryLimit }), dispose() of frames, or keep fewer rows or columns.`,
    );
  }

  #dropFree(): void {
    const worthCollecting = this.freeBytes >= COLLECT_FROM_BYTES;
    this.#free.clear();
    this.freeBytes = 0;
    if (worthCollecting) collectGarbage();
  }
}

/** The store of this thread. Workers lease from the calling thread's, and never touch their own. */
export const store = new Store();
