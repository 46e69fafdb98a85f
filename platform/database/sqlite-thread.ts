import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Sql } from './sql.js';

const IDLE_MS = 10_000;

type Failure = { message: string; code: string | undefined };

/** Commits on a connection in another thread, which lives only while it has work. One commit at a time. */
export class SqliteThread {
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;
  private closing: Promise<unknown> | undefined;

  constructor(
    private readonly file: string,
    private readonly pragmas: readonly string[],
  ) {}

  async commit(statements: readonly Sql[]): Promise<void> {
    clearTimeout(this.idle);
    const worker = (this.worker ??= this.start());
    // Posting a slice of a Buffer would copy all of the memory that it is cut from.
    const copies = statements.map(({ text, values }) => ({
      text,
      values: values.map((value) => (Buffer.isBuffer(value) ? new Uint8Array(value) : value)),
    }));
    const memory = copies.flatMap(({ values }) =>
      values.flatMap((value) => (value instanceof Uint8Array ? [value.buffer] : [])),
    );
    worker.postMessage(copies, memory);
    const [failure] = (await once(worker, 'message')) as [Failure | null];
    this.idle = setTimeout(() => void this.close(), IDLE_MS).unref();
    if (failure) throw Object.assign(new Error(failure.message), { code: failure.code });
  }

  async close(): Promise<void> {
    const { worker } = this;
    clearTimeout(this.idle);
    this.worker = undefined;
    if (worker) {
      this.closing = new Promise((resolve) => worker.once('exit', resolve));
      worker.postMessage('close');
    }
    await this.closing;
  }

  private start(): Worker {
    const worker = new Worker(new URL('sqlite-thread-main.js', import.meta.url), {
      workerData: { file: this.file, pragmas: this.pragmas },
      execArgv: [],
    });
    // The commit that is waiting gets the error, and the next one gets a new thread.
    return worker.on('error', () => {
      if (this.worker === worker) this.worker = undefined;
    });
  }
}
