import { join } from 'node:path';
import { messageOf } from '../../../platform/errors.js';
import { type DirectoryEnvironment, moduleFolders } from '../code/code-folder.js';
import { statOf } from '../code/disk.js';
import type { ReportResult } from '../compiler/protocol.js';
import { type WorkerOptions, WorkerProcess } from '../compiler/worker-process.js';
import type { Site } from '../site/site.js';

// Storing is what we do with every report, and we are the site's PuppetDB.
const BUILT_IN = new Set(['none', 'store', 'puppetdb']);

// Ruby loads a file once, so this is how long a change to a processor's libraries or settings can go unseen.
const WORKER_LIFETIME_MS = 10 * 60_000;

export const MAX_RUNNERS = 4;

interface Worker {
  process: WorkerProcess;
  /** Tells one version of a module's processor from another. Null for one on Ruby's own path. */
  edition: string | null;
  startedAt: number;
}

export function processorNames(site: Site): string[] {
  const names = [...new Set(site.list('reports'))].filter((name) => !BUILT_IN.has(name));
  if (names.every((name) => /^[\w-]{1,64}$/.test(name))) return names;
  throw site.fault('reports', 'must be names of report processors, with commas between them');
}

/** One of the site's `reports`, with Ruby processes of its own, so that it can hold up nothing but itself. */
export class ReportProcessor {
  /** Since the start, but for `waiting`, which is the latest count of all replicas' queue. */
  readonly figures = { runs: 0, failures: 0, seconds: 0, waiting: 0 };
  /** The loops that are working through its queue. */
  readonly runners = new Set<Promise<void>>();
  /** Set when a report has come since a runner last looked. */
  woken = false;
  stopping = false;
  private readonly workers = new Set<Worker>();
  private readonly idle = new Set<Worker>();

  constructor(
    readonly name: string,
    private readonly options: WorkerOptions,
  ) {}

  /** Loads the processor from the first of `environments` that has it, or else from Ruby's own path. */
  async run(environments: readonly DirectoryEnvironment[], reportJson: string): Promise<ReportResult> {
    try {
      const worker = this.workerFor(environments);
      const request = { action: 'report', processor: this.name, reportJson } as const;
      const { result, error } = await worker.process.run(request);
      this.idle.add(worker);
      return error === undefined ? (result as ReportResult) : { errors: [error], messages: [] };
    } catch (error) {
      return { errors: [messageOf(error)], messages: [] };
    }
  }

  retireOld(): void {
    const cutoff = performance.now() - WORKER_LIFETIME_MS;
    for (const worker of this.idle)
      if (worker.startedAt < cutoff || !worker.process.alive) this.retire(worker);
  }

  async endWorkers(): Promise<void> {
    const exits = [...this.workers].map(({ process }) => process.exited);
    for (const worker of this.workers) this.retire(worker);
    await Promise.all(exits);
  }

  private workerFor(environments: readonly DirectoryEnvironment[]): Worker {
    if (this.stopping) throw new Error('The server is stopping.');
    this.retireOld();
    const { environment, edition } = this.locate(environments);
    for (const worker of this.idle) {
      // A processor that is gone from the disk may be in the middle of a deploy, and is still loaded.
      if (edition !== null && worker.edition !== edition) this.retire(worker);
      else if (this.idle.delete(worker)) return worker;
    }
    const process = new WorkerProcess(this.options, environment);
    const worker = { process, edition, startedAt: performance.now() };
    this.workers.add(worker);
    void process.exited.then(() => this.workers.delete(worker));
    return worker;
  }

  private locate(environments: readonly DirectoryEnvironment[]): {
    environment: DirectoryEnvironment;
    edition: string | null;
  } {
    for (const environment of environments) {
      for (const { folder } of moduleFolders(environment)) {
        const file = join(folder, 'lib', 'puppet', 'reports', `${this.name}.rb`);
        const stats = statOf(file);
        if (stats) return { environment, edition: `${file}:${stats.size}:${stats.mtimeMs}` };
      }
    }
    const [environment] = environments;
    if (environment) return { environment, edition: null };
    throw new Error("Neither production nor the report's environment is deployed.");
  }

  private retire(worker: Worker): void {
    this.idle.delete(worker);
    worker.process.end();
  }
}
