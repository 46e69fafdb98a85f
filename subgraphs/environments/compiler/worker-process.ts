import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { type PublicError, conflict, unavailable } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import { packagePath } from '../../../platform/package-root.js';
import { formatBytes } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import { killGroup } from '../site/programs.js';
import type { Site } from '../site/site.js';
import type { Answerer, Question, WorkerAnswer, WorkerRequest } from './protocol.js';

const BUNDLED_RUBY = '/opt/puppetlabs/puppet/bin/ruby';
const MAX_CATALOG_BYTES = 96 * MIB;
const MAX_ANSWER_BYTES = (MAX_CATALOG_BYTES * 4) / 3;
const START_TIMEOUT_MS = 60_000;
const KEPT_STDERR_CHARACTERS = 4000;

// Manifests can read a worker's variables, and the server's own hold its keys and passwords.
const INHERITED_VARIABLE = /^(PATH|TZ|TMPDIR|GEM_HOME|GEM_PATH|RUBYLIB|SSL_CERT_(FILE|DIR))$/;

// A compile makes millions of short-lived objects. Room for them saves most collections.
const RUBY_TUNING = {
  RUBY_GC_HEAP_INIT_SLOTS: '600000',
  RUBY_GC_HEAP_FREE_SLOTS: '300000',
  RUBY_GC_MALLOC_LIMIT: '32000000',
  RUBY_GC_OLDMALLOC_LIMIT: '64000000',
};

export interface WorkerOptions {
  ruby: string | null;
  site: Site;
  timeoutMs: number;
  logger: Logger;
}

function notInstalled(cause: string): PublicError {
  return unavailable(
    `This needs Puppet on the server, and ${cause}. Install the puppet-agent package there (version 7 or later), or name its Ruby with --puppet-ruby.`,
    { reason: 'PUPPET_NOT_INSTALLED' },
  );
}

function serverFacts({ serverName }: Site): Record<string, string | undefined> {
  const addresses = Object.values(networkInterfaces()).flat();
  const address = (family: string): string | undefined =>
    addresses.find((found) => found?.family === family && !found.internal)?.address;
  return { servername: serverName, serverip: address('IPv4'), serverip6: address('IPv6') };
}

function startRuby({ ruby, site }: WorkerOptions): ChildProcessWithoutNullStreams {
  const home = site.scratch;
  mkdirSync(home, { recursive: true, mode: 0o700 });
  const inherited = Object.entries(process.env).filter(([name]) => INHERITED_VARIABLE.test(name));
  return spawn(
    ruby ?? (existsSync(BUNDLED_RUBY) ? BUNDLED_RUBY : 'ruby'),
    [
      '-W0',
      packagePath('subgraphs', 'environments', 'compiler', 'worker.rb'),
      ...Object.entries(site.fixed).map(([name, value]) => `--${name}=${value}`),
    ],
    // In a process group of its own, so that the programs that a manifest started end with it.
    {
      cwd: home,
      detached: true,
      env: { ...Object.fromEntries(inherited), ...RUBY_TUNING, HOME: home, LANG: 'C.UTF-8' },
    },
  );
}

/** One Ruby process, which takes one request at a time. After any fault but one in the code, it is dead. */
export class WorkerProcess {
  readonly exited: Promise<void>;
  private readonly child: ChildProcessWithoutNullStreams;
  private settle: ((outcome: WorkerAnswer | PublicError) => void) | null = null;
  private answerer: Answerer | undefined;
  private pieces: Buffer[] = [];
  private received = 0;
  private stderr = '';
  private started: Promise<unknown> | undefined;
  private endReason: PublicError | null = null;

  constructor(
    private readonly options: WorkerOptions,
    private readonly environment: DirectoryEnvironment,
  ) {
    this.child = startRuby(options);
    this.child.stdout.on('data', (piece: Buffer) => this.receive(piece));
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(-KEPT_STDERR_CHARACTERS);
    });
    // A write to a worker that has ended is reported by its exit.
    this.child.stdin.on('error', () => undefined);
    this.exited = new Promise((resolve) => {
      this.child.on('error', () => resolve(this.end(notInstalled('Ruby could not be started'))));
      this.child.on('exit', (code, signal) => resolve(this.onExit(signal ?? code)));
    });
  }

  get alive(): boolean {
    return this.endReason === null;
  }

  async run(request: WorkerRequest, answerer?: Answerer): Promise<WorkerAnswer> {
    this.answerer = answerer;
    const { site, timeoutMs } = this.options;
    // Loading Puppet is slow on a busy machine, and must not use up the time of the first compile.
    this.started ??= this.exchange(
      { ...this.environment, serverFacts: serverFacts(site), puppetConf: site.confText },
      START_TIMEOUT_MS,
      `The compiler did not start within ${START_TIMEOUT_MS / 1000} seconds.`,
    );
    await this.started;
    const overdue = `The compiler was stopped after ${timeoutMs / 1000} seconds (--compile-timeout).`;
    return this.exchange(request, timeoutMs, overdue);
  }

  private async exchange(message: object, timeoutMs: number, overdue: string): Promise<WorkerAnswer> {
    if (this.endReason) throw this.endReason;
    const timer = setTimeout(() => this.end(unavailable(overdue)), timeoutMs);
    const outcome = await new Promise<WorkerAnswer | PublicError>((resolve) => {
      this.settle = resolve;
      this.child.stdin.write(`${JSON.stringify(message)}\n`);
    });
    clearTimeout(timer);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Kills the process. A request under way fails with `reason`. */
  end(reason = unavailable('The compiler was stopped.')): void {
    if (this.alive) killGroup(this.child);
    this.endReason ??= reason;
    this.finish(reason);
  }

  private onExit(cause: string | number | null): void {
    const { alive, stderr, environment } = this;
    if (alive) this.options.logger.error({ environment: environment.name, cause, stderr }, 'a compiler died');
    this.end(unavailable('The compiler died before it answered. The server log has its last output.'));
  }

  private receive(piece: Buffer): void {
    this.pieces.push(piece);
    this.received += piece.length;
    if (this.received > MAX_ANSWER_BYTES) {
      this.end(conflict(`The catalog is larger than the limit of ${formatBytes(MAX_CATALOG_BYTES)}.`));
    } else if (piece.at(-1) === 0x0a) {
      const line = Buffer.concat(this.pieces).toString();
      [this.pieces, this.received] = [[], 0];
      this.accept(line);
    }
  }

  private accept(line: string): void {
    try {
      const answer = JSON.parse(line) as WorkerAnswer;
      const { ask, missing, refused } = answer;
      if (ask !== undefined) void this.reply(ask);
      else if (missing !== undefined) this.end(notInstalled(`Ruby could not load it (${missing})`));
      else if (refused !== undefined) this.end(conflict(`Puppet cannot use the site's settings: ${refused}`));
      else this.finish(answer);
    } catch {
      this.end(unavailable('The compiler gave an answer that is not JSON. Check --puppet-ruby.'));
    }
  }

  /** The request's own time limit covers the wait. */
  private async reply(question: Question): Promise<void> {
    const reply = (await this.answerer?.(question)) ?? { error: 'Only a compile can ask for stored data.' };
    if (this.alive) this.child.stdin.write(`${JSON.stringify(reply)}\n`);
  }

  private finish(outcome: WorkerAnswer | PublicError): void {
    this.settle?.(outcome);
    this.settle = null;
  }
}
