import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Mutex } from 'async-mutex';
import { unavailable } from '../../../platform/errors.js';
import type { CodeCopies } from './code-copies.js';
import type { CodeFolder, DirectoryEnvironment } from './code-folder.js';
import type { CodeVersion, CodeVersions } from './code-versions.js';

const ATTEMPTS = 3;
// Longer than a request can wait for a compiler, and than a report processor's process lives.
const LINGER_MS = 15 * 60_000;

/** The code that a catalog is compiled from. */
export interface CodeInUse extends CodeVersion {
  /** With the paths that the site knows. */
  environment: DirectoryEnvironment;
  /** With the paths to read. */
  source: DirectoryEnvironment & { copyRoot?: string };
  /** What `config_version` said of held code, once it has been asked. */
  configVersion?: string;
}

interface Copy extends CodeInUse {
  source: DirectoryEnvironment & { copyRoot: string };
}

export interface Hold extends Copy {
  /** How many flushes had been asked for when it was taken. */
  flushes: number;
  usedAt: number;
}

/** Environments with an `environment_timeout`, kept as they were at their first use. */
export class HeldCode {
  private readonly holds = new Map<string, Hold>();
  private readonly copying = new Mutex();

  constructor(
    private readonly code: CodeFolder,
    private readonly versions: CodeVersions,
    private readonly copies: CodeCopies,
    private readonly compileTimeoutMs: number,
  ) {}

  get names(): string[] {
    return [...this.holds.keys()];
  }

  has(name: string): boolean {
    return this.holds.has(name);
  }

  /** As in Puppet, a timeout counts from the last use. With `flushes`, it also lets go of what they have ended. */
  find(name: string, flushes = 0): Hold | null {
    const hold = this.holds.get(name);
    if (!hold) return null;
    const idleSeconds = (performance.now() - hold.usedAt) / 1000;
    const current = hold.flushes >= flushes && idleSeconds <= (hold.environment.timeoutSeconds ?? Infinity);
    if (current && this.copies.touch(hold.source.copyRoot)) return hold;
    this.holds.delete(name);
    return null;
  }

  /** Finds or takes the hold, and counts as a use of it. */
  async use(name: string, flushes: number): Promise<Hold> {
    const hold =
      this.find(name, flushes) ??
      (await this.copying.runExclusive(() => this.find(name, flushes) ?? this.take(name, flushes)));
    hold.usedAt = performance.now();
    return hold;
  }

  removeUnusedCopies(): Promise<void> {
    return this.copying.runExclusive(() => this.copies.removeUnused(this.compileTimeoutMs + LINGER_MS));
  }

  /** Copies the code on disk before it is asked for. What is held stays as it is. Null if the code changed meanwhile. */
  prepare(name: string): Promise<Copy | null> {
    return this.copying.runExclusive(() => this.copy(name));
  }

  private async take(name: string, flushes: number): Promise<Hold> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const copy = await this.copy(name);
      if (!copy) continue;
      const hold = { ...copy, flushes, usedAt: performance.now() };
      this.holds.set(name, hold);
      return hold;
    }
    throw unavailable(`The environment '${name}' is being deployed. Try again when the deploy has ended.`);
  }

  private async copy(name: string): Promise<Copy | null> {
    const environment = this.code.environment(name);
    if (environment?.fault !== null) return null;
    const scanned = await this.versions.current(environment);
    const { codeId } = scanned;
    // The same code gets the same copy, and so keeps its compilers.
    const generation = hash('sha256', JSON.stringify([codeId, environment]));
    const stayed = async (): Promise<boolean> =>
      (await this.versions.current(environment)).generation === scanned.generation &&
      isDeepStrictEqual(this.code.environment(name), environment);
    const copyRoot = await this.versions.reading(environment, () =>
      this.copies.make(generation, scanned, stayed),
    );
    if (copyRoot === null) return null;
    const source = {
      ...environment,
      copyRoot,
      folder: copyRoot + environment.folder,
      manifest: copyRoot + environment.manifest,
      modulePath: environment.modulePath.map((path) => copyRoot + path),
    };
    return { environment, source, codeId, generation };
  }
}
