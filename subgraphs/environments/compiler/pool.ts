import { conflict, messageOf, unavailable } from '../../../platform/errors.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { Answerer, WorkerRequest } from './protocol.js';
import { type WorkerOptions, WorkerProcess } from './worker-process.js';

const IDLE_LIFETIME_MS = 10 * 60_000;
// Modules' Ruby code can leak.
const REQUESTS_PER_WORKER = 10_000;
// How long requests for a warm worker's code may overtake one that needs a new worker.
const OVERTAKING_MS = 5000;
const MAX_WAIT_MS = 3 * 60_000;

export interface PoolOptions extends WorkerOptions {
  size: number;
  queueLimit: number;
}

/** The code that a request is about. */
export interface CodeTarget {
  environment: DirectoryEnvironment;
  generation: string;
}

interface Slot {
  worker: WorkerProcess;
  target: CodeTarget;
  served: number;
  /** Null while it works. */
  idleSince: number | null;
}

interface Waiter {
  target: CodeTarget;
  since: number;
  resolve(slot: Slot): void;
  reject(error: Error): void;
}

/**
 * A bounded set of compilers, started on demand. Ruby plugins are loaded once for a whole process, so
 * each worker serves one version of one environment and is replaced, never reloaded.
 */
export class CompilerPool {
  private readonly slots = new Set<Slot>();
  private readonly queue: Waiter[] = [];
  private closed = false;

  constructor(private readonly options: PoolOptions) {}

  get workerCount(): number {
    return this.slots.size;
  }

  get queueLength(): number {
    return this.queue.length;
  }

  async run<Result>(
    target: CodeTarget,
    request: WorkerRequest,
    requestId: string,
    answerer?: Answerer,
  ): Promise<Result> {
    const slot = await this.acquire(target);
    try {
      const { result, error, logs = [] } = await slot.worker.run(request, answerer);
      for (const { level, message } of logs) {
        const entry = { requestId, environment: target.environment.name, puppet: message };
        this.options.logger[level === 'notice' ? 'info' : 'warn'](entry, 'compiler message');
      }
      if (error !== undefined) throw conflict(error, { reason: 'COMPILE_FAILED' });
      return result as Result;
    } finally {
      slot.idleSince = performance.now();
      if (!slot.worker.alive || ++slot.served >= REQUESTS_PER_WORKER) this.retire(slot);
      this.dispatch();
    }
  }

  retireIdle(): void {
    const cutoff = performance.now() - IDLE_LIFETIME_MS;
    for (const slot of this.slots) if (slot.idleSince !== null && slot.idleSince < cutoff) this.retire(slot);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const waiter of this.queue.splice(0)) waiter.reject(unavailable('The server is stopping.'));
    const exits = [...this.slots].map(({ worker }) => worker.exited);
    for (const slot of this.slots) this.retire(slot);
    await Promise.all(exits);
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

  private dispatch(): void {
    for (let oldest = this.queue[0]; oldest; oldest = this.queue[0]) {
      const waited = performance.now() - oldest.since;
      if (waited > MAX_WAIT_MS) {
        this.queue.shift()?.reject(unavailable('No compiler came free in time. Raise --compile-workers.'));
        continue;
      }
      const idle = [...this.slots].filter(({ idleSince }) => idleSince !== null);
      if (idle.length === 0 && this.slots.size >= this.options.size) return;
      const warmFor = ({ target }: Waiter): Slot | undefined =>
        idle.find((slot) => slot.target.generation === target.generation);
      const waiter = (waited < OVERTAKING_MS && this.queue.find(warmFor)) || oldest;
      this.queue.splice(this.queue.indexOf(waiter), 1);
      try {
        const slot = warmFor(waiter) ?? this.startWorker(waiter.target, idle);
        slot.idleSince = null;
        waiter.resolve(slot);
      } catch (error) {
        waiter.reject(new Error(`A compiler could not be started: ${messageOf(error)}`));
      }
    }
  }

  private startWorker(target: CodeTarget, idle: readonly Slot[]): Slot {
    for (const slot of idle) if (slot.target.environment.name === target.environment.name) this.retire(slot);
    const [longestIdle] = idle.toSorted((left, right) => (left.idleSince ?? 0) - (right.idleSince ?? 0));
    if (longestIdle && this.slots.size >= this.options.size) this.retire(longestIdle);
    const worker = new WorkerProcess(this.options, target.environment);
    const slot: Slot = { worker, target, served: 0, idleSince: null };
    this.slots.add(slot);
    void worker.exited.then(() => this.slots.delete(slot));
    return slot;
  }

  private retire(slot: Slot): void {
    this.slots.delete(slot);
    slot.worker.end();
  }
}
