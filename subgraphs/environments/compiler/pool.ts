import { conflict, messageOf, unavailable } from '../../../platform/errors.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import { USUAL_COMPILER_BYTES } from './memory.js';
import type { Answerer, WorkerAnswer, WorkerRequest } from './protocol.js';
import { type WorkerOptions, WorkerProcess } from './worker-process.js';

// Longer than the half hour between an agent's runs.
const IDLE_LIFETIME_MS = 60 * 60_000;
// Modules' Ruby code can leak.
const REQUESTS_PER_WORKER = 10_000;
// How long a request whose compiler is busy lets others go first, rather than have a second one started.
const OVERTAKING_MS = 2000;
const MAX_WAIT_MS = 3 * 60_000;

export interface PoolOptions extends WorkerOptions {
  /** How many may work at once. */
  size: number;
  memoryBytes: number;
  queueLimit: number;
}

/** The code that a request is about. */
export interface CodeTarget {
  environment: DirectoryEnvironment & { copyRoot?: string };
  generation: string;
}

interface Slot {
  worker: WorkerProcess;
  target: CodeTarget;
  state: 'warming' | 'working' | 'idle';
  /** Set where newer code has come into use, or it has worn out. It ends once it is idle. */
  superseded: boolean;
  served: number;
  usedAt: number;
  bytes: number;
  /** The classes, types and functions that it has loaded. */
  loaded: Set<string>;
}

interface Waiter {
  target: CodeTarget;
  since: number;
  resolve(slot: Slot): void;
  reject(error: Error): void;
}

/** Held code and the code on disk can both be in use, so neither replaces the other. */
function succeeds({ environment: next }: CodeTarget, { environment: last }: CodeTarget): boolean {
  return next.name === last.name && !next.copyRoot === !last.copyRoot;
}

/**
 * Compilers, started on demand and kept for as long as they fit in memory. Ruby plugins are loaded once for a whole
 * process, so each serves one version of one environment and is replaced, never reloaded.
 */
export class CompilerPool {
  private readonly slots = new Set<Slot>();
  private readonly queue: Waiter[] = [];
  private readonly exits = new Set<Promise<void>>();
  private closed = false;

  constructor(private readonly options: PoolOptions) {}

  get workerCount(): number {
    return this.slots.size;
  }

  get queueLength(): number {
    return this.queue.length;
  }

  get memoryBytes(): number {
    return [...this.slots].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Those whose compilers have loaded code, which the next deploy's compiler can load ahead. */
  get environmentNames(): Set<string> {
    const used = [...this.slots].filter(({ loaded }) => loaded.size > 0);
    return new Set(used.map(({ target }) => target.environment.name));
  }

  get hasSpareTime(): boolean {
    return this.queue.length === 0 && this.hasRoom;
  }

  private get hasRoom(): boolean {
    return [...this.slots].filter(({ state }) => state !== 'idle').length < this.options.size;
  }

  async run<Result>(
    target: CodeTarget,
    request: WorkerRequest,
    requestId: string,
    answerer?: Answerer,
  ): Promise<Result> {
    const slot = await this.acquire(target);
    try {
      const { result, error } = await this.exchange(slot, request, requestId, answerer);
      if (error !== undefined) throw conflict(error, { reason: 'COMPILE_FAILED' });
      return result as Result;
    } finally {
      slot.served++;
      slot.usedAt = performance.now();
      this.release(slot);
    }
  }

  /** Whether there are compilers for earlier code, and none for this. */
  awaits(target: CodeTarget): boolean {
    return this.predecessors(target).length > 0 && this.slotsFor(target).length === 0;
  }

  /** Starts a compiler for new code, which loads what the last code's have loaded. False if none can be spared now. */
  async warm(target: CodeTarget, requestId: string): Promise<boolean> {
    if (!this.awaits(target)) return true;
    const earlier = this.predecessors(target);
    if (!this.hasSpareTime) return false;
    const code = [...new Set(earlier.flatMap(({ loaded }) => [...loaded]))];
    const slot = this.start(target, 'warming');
    // A deploy is no reason to keep an environment that no node uses.
    slot.usedAt = Math.max(...earlier.map(({ usedAt }) => usedAt));
    try {
      const { error } = await this.exchange(slot, { action: 'warm', code }, requestId);
      // Half-loaded code could hide the fault from the first catalog, which should report it.
      if (error !== undefined) throw new Error(error);
      // Held code stays in use until a flush.
      for (const other of earlier)
        if (!target.environment.copyRoot || other.served === 0) this.supersede(other);
    } catch (error) {
      const entry = { environment: target.environment.name, cause: messageOf(error) };
      if (!this.closed) this.options.logger.warn(entry, 'deployed code could not be loaded ahead');
      slot.superseded = true;
    }
    this.release(slot);
    return true;
  }

  retireIdle(): void {
    const cutoff = performance.now() - IDLE_LIFETIME_MS;
    for (const slot of this.slots) if (slot.state === 'idle' && slot.usedAt < cutoff) this.retire(slot);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const waiter of this.queue.splice(0)) waiter.reject(unavailable('The server is stopping.'));
    for (const slot of this.slots) this.retire(slot);
    await Promise.all(this.exits);
  }

  private async exchange(
    slot: Slot,
    request: WorkerRequest,
    requestId: string,
    answerer?: Answerer,
  ): Promise<WorkerAnswer> {
    const { worker, target, loaded } = slot;
    const answer = await worker.run(request, answerer);
    if (answer.wornOut) slot.superseded = true;
    for (const name of answer.loaded ?? []) loaded.add(name);
    for (const { level, message } of answer.logs ?? []) {
      const entry = { requestId, environment: target.environment.name, puppet: message };
      this.options.logger[level === 'notice' ? 'info' : 'warn'](entry, 'compiler message');
    }
    return answer;
  }

  private acquire(target: CodeTarget): Promise<Slot> {
    const { queueLimit } = this.options;
    if (this.closed) throw unavailable('The server is stopping.');
    if (this.queue.length >= queueLimit) {
      throw unavailable(`The compile queue is full, with ${queueLimit} waiting (--compile-queue).`);
    }
    return new Promise((resolve, reject) => {
      this.queue.push({ target, since: performance.now(), resolve, reject });
      this.dispatch();
    });
  }

  private release(slot: Slot): void {
    slot.state = 'idle';
    if (!slot.worker.alive || slot.superseded || slot.served >= REQUESTS_PER_WORKER) this.retire(slot);
    // It grows most in its first requests.
    else if (slot.served < 8 || slot.served % 8 === 0) void this.measure(slot);
    this.dispatch();
  }

  private dispatch(): void {
    const now = performance.now();
    while (now - (this.queue[0]?.since ?? now) > MAX_WAIT_MS)
      this.queue.shift()?.reject(unavailable('No compiler came free in time. Raise --compile-workers.'));
    while (this.queue.length > 0 && this.hasRoom) {
      const waiter = this.nextWaiter(now);
      if (!waiter) return void setTimeout(() => this.dispatch(), OVERTAKING_MS / 4).unref();
      this.queue.splice(this.queue.indexOf(waiter), 1);
      waiter.resolve(this.take(waiter.target));
    }
  }

  /** The oldest that gains nothing by waiting. Failing that, one gets a second compiler, unless its first is warming. */
  private nextWaiter(now: number): Waiter | undefined {
    const statesFor = ({ target }: Waiter): Slot['state'][] =>
      this.slotsFor(target).map(({ state }) => state);
    return (
      this.queue.find((waiter) => {
        const states = statesFor(waiter);
        return states.length === 0 || states.includes('idle') || now - waiter.since > OVERTAKING_MS;
      }) ?? this.queue.find((waiter) => !statesFor(waiter).includes('warming'))
    );
  }

  private take(target: CodeTarget): Slot {
    // The one used last, so that a spare one grows old and goes.
    const [idle] = this.slotsFor(target)
      .filter(({ state }) => state === 'idle')
      .sort((left, right) => right.usedAt - left.usedAt);
    if (!idle || idle.served === 0) {
      // One that was warmed and has yet to serve is for code that is newer still.
      for (const other of this.predecessors(target)) if (other.served > 0) this.supersede(other);
    }
    const slot = idle ?? this.start(target, 'working');
    slot.state = 'working';
    return slot;
  }

  private slotsFor({ generation }: CodeTarget): Slot[] {
    return [...this.slots].filter(({ target, worker }) => target.generation === generation && worker.alive);
  }

  private predecessors(next: CodeTarget): Slot[] {
    return [...this.slots].filter(
      ({ target }) => target.generation !== next.generation && succeeds(next, target),
    );
  }

  private start(target: CodeTarget, state: Slot['state']): Slot {
    const worker = new WorkerProcess(this.options, target.environment);
    const fresh = { superseded: false, served: 0, usedAt: performance.now(), bytes: USUAL_COMPILER_BYTES };
    const slot: Slot = { ...fresh, worker, target, state, loaded: new Set() };
    this.slots.add(slot);
    this.exits.add(worker.exited);
    void worker.exited.then(() => {
      this.exits.delete(worker.exited);
      if (slot.state === 'idle') this.slots.delete(slot);
    });
    this.fitBudget();
    return slot;
  }

  private async measure(slot: Slot): Promise<void> {
    slot.bytes = await slot.worker.ownBytes();
    this.fitBudget();
  }

  /** As many as may work at once are kept whatever they take, or each request would start one. */
  private fitBudget(): void {
    const { size, memoryBytes } = this.options;
    const idle = [...this.slots].filter(({ state }) => state === 'idle');
    for (const slot of idle.sort((left, right) => left.usedAt - right.usedAt)) {
      if (this.slots.size <= size || this.memoryBytes <= memoryBytes) return;
      this.retire(slot);
    }
  }

  private supersede(slot: Slot): void {
    slot.superseded = true;
    if (slot.state === 'idle') this.retire(slot);
  }

  private retire(slot: Slot): void {
    this.slots.delete(slot);
    slot.worker.end();
  }
}
