import { once } from 'node:events';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { Mutex } from 'async-mutex';
import { type ErrorDetails, PublicError, isErrorCode } from './errors.js';
import { MIB } from './units.js';

const IDLE_MS = 60_000;

type Work = (...parameters: never[]) => unknown;
type Outcome = { result: unknown } | { failure: { code: unknown; message: string; details?: ErrorDetails } };

/**
 * For between two steps that each copy `data`. The requests that arrived during the first need many turns of the
 * event loop to finish, so they get a millisecond for each MiB.
 */
export async function letOthersIn(...data: readonly unknown[]): Promise<void> {
  const sizes = data.map((part) =>
    typeof part === 'string' || part instanceof Uint8Array ? part.length : 0,
  );
  const pauseMs = Math.floor(Math.max(0, ...sizes) / MIB);
  await setImmediate();
  await (pauseMs > 0 ? sleep(pauseMs) : setImmediate());
}

/**
 * Runs a module's functions in another thread, one call at a time, so that they do not hold the event loop. The
 * thread lives only while it has work. Arguments and results are copied, so a Buffer arrives as a Uint8Array.
 */
export class Thread {
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;
  private readonly turn = new Mutex();

  /** `module` is its `import.meta.url`. */
  constructor(private readonly module: string) {}

  /** The module must export `work` under its own name. */
  run<Chosen extends Work>(
    work: Chosen,
    ...parameters: Parameters<Chosen>
  ): Promise<Awaited<ReturnType<Chosen>>> {
    return this.turn.runExclusive(async (): Promise<Awaited<ReturnType<Chosen>>> => {
      // Copying large arguments is a long step of its own.
      await letOthersIn(...parameters);
      clearTimeout(this.idle);
      const worker = (this.worker ??= this.start());
      worker.ref();
      worker.postMessage({ name: work.name, parameters });
      const [outcome] = (await once(worker, 'message')) as [Outcome];
      worker.unref();
      this.idle = setTimeout(() => this.stop(), IDLE_MS).unref();
      if ('result' in outcome) return outcome.result as Awaited<ReturnType<Chosen>>;
      const { code, message, details } = outcome.failure;
      throw isErrorCode(code) ? new PublicError(code, message, details) : new Error(message);
    });
  }

  private start(): Worker {
    const worker = new Worker(new URL('thread-main.js', import.meta.url), {
      workerData: this.module,
      execArgv: [],
    });
    // The call that is waiting gets the error, and the next one gets a new thread.
    return worker.on('error', () => {
      if (this.worker === worker) this.worker = undefined;
    });
  }

  private stop(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}
