import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { type PublicError, conflict, unavailable } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import { killGroup } from '../site/programs.js';
import { listenForFork } from './fork-sockets.js';
import type { ParentMessage } from './protocol.js';
import { type RubyChoice, startRuby } from './ruby-command.js';

const KEPT_STDERR_CHARACTERS = 4000;

export const START_TIMEOUT_MS = 60_000;

export interface RubyOptions extends RubyChoice {
  logger: Logger;
}

export interface RubyEnd {
  cause: string | number | null;
  /** The last of what it printed. */
  stderr: string;
}

/** A process that has loaded Puppet and waits for an environment. It leads a process group. */
export interface Ruby {
  pid: number | undefined;
  input: Writable;
  output: Readable;
  ended: Promise<RubyEnd>;
}

interface Fork {
  pid?: number;
  begin(pid: number): void;
  end(cause: RubyEnd['cause']): void;
}

export const startedLate = (): PublicError =>
  unavailable(`The compiler did not start within ${START_TIMEOUT_MS / 1000} seconds.`);

export const died = (): PublicError =>
  unavailable('The compiler died before it answered. The server log has its last output.');

export const notJson = (): PublicError =>
  unavailable('The compiler gave an answer that is not JSON. Check --puppet-ruby.');

export const refusedSettings = (cause: string): PublicError =>
  conflict(`Puppet cannot use the site's settings: ${cause}`);

function notInstalled(cause: string): PublicError {
  return unavailable(
    `This needs Puppet on the server, and ${cause}. Install the puppet-agent package there (version 7 or later), or name its Ruby with --puppet-ruby.`,
    { reason: 'PUPPET_NOT_INSTALLED' },
  );
}

function lastOutputOf(stream: Readable): () => string {
  let kept = '';
  stream.setEncoding('utf8').on('data', (text: string) => {
    kept = (kept + text).slice(-KEPT_STDERR_CHARACTERS);
  });
  return () => kept;
}

/** One Ruby that loads Puppet with the site's settings, and then forks compilers. They end with it. */
export class RubyParent {
  /** Whether it can fork. If not, it is itself a compiler. */
  readonly ready: Promise<boolean>;
  readonly itself: Ruby;
  private readonly forks = new Map<number, Fork>();
  private lastId = 0;
  private endReason: PublicError | null = null;
  private refuse: (reason: PublicError) => void = () => undefined;

  constructor(
    private readonly options: RubyOptions,
    flags: string[],
  ) {
    const child = startRuby(options, flags);
    const stderr = lastOutputOf(child.stderr);
    const ended = new Promise<RubyEnd>((resolve) => {
      child.on('error', () => {
        this.end(notInstalled('Ruby could not be started'));
        resolve({ cause: null, stderr: '' });
      });
      child.on('exit', (code, signal) => resolve({ cause: signal ?? code, stderr: stderr() }));
    });
    this.itself = { pid: child.pid, input: child.stdin, output: child.stdout, ended };
    // A write to a process that has ended is reported by its exit.
    child.stdin
      .on('error', () => undefined)
      .write(`${JSON.stringify({ puppetConf: options.site.confText })}\n`);
    this.ready = this.listen();
  }

  get alive(): boolean {
    return this.endReason === null;
  }

  get hasForks(): boolean {
    return this.forks.size > 0;
  }

  async fork(): Promise<Ruby> {
    const id = ++this.lastId;
    const fork: Fork = { begin: () => undefined, end: () => undefined };
    const begun = new Promise<number>((resolve) => (fork.begin = resolve));
    const ended = new Promise<RubyEnd['cause']>((resolve) => (fork.end = resolve));
    this.forks.set(id, fork);
    const listener = await listenForFork(this.options.site.scratch).catch((error: unknown) => {
      this.forks.delete(id);
      throw error;
    });
    const timer = setTimeout(() => this.end(startedLate()), START_TIMEOUT_MS);
    try {
      if (this.endReason) throw this.endReason;
      this.itself.input.write(`${JSON.stringify({ id, socket: listener.path })}\n`);
      const failed = ended.then((cause) => {
        throw this.endReason ?? unavailable(`A compiler could not be started (${cause}).`);
      });
      const [pid, [channel, output]] = await Promise.race([Promise.all([begun, listener.sockets]), failed]);
      const stderr = lastOutputOf(output);
      const finished = ended.then((cause) => {
        for (const socket of [channel, output]) socket.destroy();
        return { cause, stderr: stderr() };
      });
      return { pid, input: channel, output: channel, ended: finished };
    } finally {
      clearTimeout(timer);
      listener.close();
    }
  }

  end(reason = unavailable('The compiler was stopped.')): void {
    if (!this.alive) return;
    this.endReason = reason;
    this.refuse(reason);
    for (const each of [...this.forks.values(), this.itself]) killGroup(each);
    for (const fork of this.forks.values()) fork.end('its parent ended');
    this.forks.clear();
  }

  private listen(): Promise<boolean> {
    const lines = createInterface({ input: this.itself.output });
    const timer = setTimeout(() => this.end(startedLate()), START_TIMEOUT_MS);
    let handedOver = false;
    void this.itself.ended.then((end) => {
      if (this.alive && !handedOver) this.options.logger.error(end, 'the parent of the compilers died');
      this.end(died());
    });
    return new Promise<boolean>((resolve, reject) => {
      this.refuse = reject;
      lines.on('line', (line) => {
        const forks = this.accept(line);
        handedOver = forks === false;
        if (handedOver) lines.close();
        if (forks !== undefined) resolve(forks);
      });
    }).finally(() => clearTimeout(timer));
  }

  /** Gives `forks`, where that is what the line says. */
  private accept(line: string): boolean | undefined {
    try {
      const { forks, missing, refused, id = 0, pid, ended } = JSON.parse(line) as ParentMessage;
      if (missing !== undefined) this.end(notInstalled(`Ruby could not load it (${missing})`));
      if (refused !== undefined) this.end(refusedSettings(refused));
      const fork = this.forks.get(id);
      if (fork && pid !== undefined) fork.begin((fork.pid = pid));
      if (fork && ended !== undefined) {
        this.forks.delete(id);
        // What it printed last may be read later in this turn.
        setImmediate(() => fork.end(ended));
      }
      return forks;
    } catch {
      this.end(notJson());
      return undefined;
    }
  }
}
