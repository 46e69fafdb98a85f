import { networkInterfaces } from 'node:os';
import { type PublicError, conflict, unavailable } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import { formatBytes } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import { killGroup } from '../site/programs.js';
import type { Site } from '../site/site.js';
import { ownBytesOf } from './memory.js';
import type { Answerer, Question, WorkerAnswer, WorkerRequest } from './protocol.js';
import type { Rubies } from './rubies.js';
import { type Ruby, START_TIMEOUT_MS, died, notJson, refusedSettings, startedLate } from './ruby-parent.js';

const MAX_CATALOG_BYTES = 96 * MIB;
const MAX_ANSWER_BYTES = (MAX_CATALOG_BYTES * 4) / 3;

export interface WorkerOptions {
  rubies: Rubies;
  site: Site;
  timeoutMs: number;
  logger: Logger;
}

function serverFacts({ serverName }: Site): Record<string, string | undefined> {
  const addresses = Object.values(networkInterfaces()).flat();
  const address = (family: string): string | undefined =>
    addresses.find((found) => found?.family === family && !found.internal)?.address;
  return { servername: serverName, serverip: address('IPv4'), serverip6: address('IPv6') };
}

/** One Ruby process, which takes one request at a time. After any fault but one in the code, it is dead. */
export class WorkerProcess {
  readonly exited: Promise<void>;
  private readonly launched: Promise<void>;
  private ruby: Ruby | null = null;
  private settle: ((outcome: WorkerAnswer | Error) => void) | null = null;
  private answerer: Answerer | undefined;
  private pieces: Buffer[] = [];
  private received = 0;
  private started: Promise<unknown> | undefined;
  private endReason: Error | null = null;

  constructor(
    private readonly options: WorkerOptions,
    private readonly environment: DirectoryEnvironment,
  ) {
    this.launched = options.rubies.start().then(
      (ruby) => {
        this.ruby = ruby;
        ruby.output.on('data', (piece: Buffer) => this.receive(piece)).resume();
        if (!this.alive) killGroup(ruby);
      },
      (error: Error) => this.end(error),
    );
    this.exited = this.launched.then(() => this.awaitExit());
  }

  get alive(): boolean {
    return this.endReason === null;
  }

  ownBytes(): Promise<number> {
    return ownBytesOf(this.ruby?.pid);
  }

  async run(request: WorkerRequest, answerer?: Answerer): Promise<WorkerAnswer> {
    this.answerer = answerer;
    const { site, timeoutMs } = this.options;
    // Loading Puppet is slow on a busy machine, and must not use up the time of the first compile.
    this.started ??= this.launched.then(() =>
      this.exchange({ ...this.environment, serverFacts: serverFacts(site) }, START_TIMEOUT_MS, startedLate),
    );
    await this.started;
    return this.exchange(request, timeoutMs, () =>
      unavailable(`The compiler was stopped after ${timeoutMs / 1000} seconds (--compile-timeout).`),
    );
  }

  private async exchange(
    message: object,
    timeoutMs: number,
    overdue: () => PublicError,
  ): Promise<WorkerAnswer> {
    if (this.endReason) throw this.endReason;
    const timer = setTimeout(() => this.end(overdue()), timeoutMs);
    const outcome = await new Promise<WorkerAnswer | Error>((resolve) => {
      this.settle = resolve;
      this.ruby?.input.write(`${JSON.stringify(message)}\n`);
    });
    clearTimeout(timer);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Kills the process, and the programs that a manifest started. A request under way fails with `reason`. */
  end(reason: Error = unavailable('The compiler was stopped.')): void {
    if (this.alive && this.ruby) killGroup(this.ruby);
    this.endReason ??= reason;
    this.finish(reason);
  }

  private async awaitExit(): Promise<void> {
    const end = await this.ruby?.ended;
    if (this.alive)
      this.options.logger.error({ environment: this.environment.name, ...end }, 'a compiler died');
    this.end(died());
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
      const { ask, refused } = answer;
      if (ask !== undefined) void this.reply(ask);
      else if (refused !== undefined) this.end(refusedSettings(refused));
      else this.finish(answer);
    } catch {
      this.end(notJson());
    }
  }

  /** The request's own time limit covers the wait. */
  private async reply(question: Question): Promise<void> {
    const reply = (await this.answerer?.(question)) ?? { error: 'Only a compile can ask for stored data.' };
    if (this.alive) this.ruby?.input.write(`${JSON.stringify(reply)}\n`);
  }

  private finish(outcome: WorkerAnswer | Error): void {
    this.settle?.(outcome);
    this.settle = null;
  }
}
