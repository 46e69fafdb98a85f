import { createHash, hash } from 'node:crypto';
import { type Stats, readlinkSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { LRUCache } from 'lru-cache';
import { conflict, systemCode } from '../../../platform/errors.js';
import type { Checksums } from '../files/checksums.js';
import type { DirectoryEnvironment } from './code-folder.js';
import { CodeWatch, type Stamps, haveStamps } from './code-watch.js';
import {
  StampedCache,
  ifReadable,
  isSettled,
  linkStatOf,
  namesIn,
  realPathOf,
  stampOf,
  statOf,
} from './disk.js';
import { Pacer } from './pacer.js';

export const MAX_CODE_FILES = 500_000;

// Code is watched while looks follow each other this closely, which upkeep's looks at all environments do not.
const BUSY_MS = 45_000;
const UNUSED_WATCH_MS = 15 * 60_000;
const QUIET_MS = 1000;
// Looks that no request asked for take at most a thousandth of the time, for each environment.
const LEAST_PAUSE_MS = 5000;
const PAUSE_PER_LOOK = 1000;

// Every deploy writes to these, whether or not the code changed.
const DEPLOY_RECORDS = new Set(['.git', '.hg', '.svn', '.r10k-deploy.json', '.g10k-deploy.json']);

/** One state of an environment's code. */
export interface CodeVersion {
  /** A hash of every name and content, so the same code has the same id on every replica. */
  codeId: string;
  /** Which compilers may serve it. It also changes when one may have read code that was then changed back. */
  generation: string;
}

export interface ScannedCode extends CodeVersion {
  /** Everything that was looked at, folders and missing paths too, with its stamp then. */
  stamps: Stamps;
}

interface Scan extends ScannedCode {
  roots: string;
  /** A hash of the code id and of where the roots really are, since Ruby remembers real paths. */
  identity: string;
  /** A hash of the identity and the stamps. */
  fingerprint: string;
  settled: boolean;
  /** By the clock that stamps files. */
  beganAt: number;
  /** Whether the files may have been read since they were last seen to be as here. */
  unconfirmedReads: boolean;
  watch: CodeWatch | null;
  busyAt: number;
  lookedAt: number;
  lookMs: number;
}

/** Tells which code an environment has now. Each look sees every change that was made before it was asked for. */
export class CodeVersions {
  private readonly scans = new LRUCache<string, Scan>({
    maxSize: 2 * MAX_CODE_FILES,
    sizeCalculation: ({ stamps }) => stamps.size,
    dispose: ({ watch }) => watch?.close(),
  });
  private readonly folders = new StampedCache<string[]>(50_000);
  private readonly running = new Map<string, Promise<unknown>>();
  private readonly waiting = new Map<string, Promise<ScannedCode>>();
  private readonly readers = new Map<string, number>();

  constructor(
    private readonly codeFolder: string,
    private readonly checksums: Checksums,
  ) {}

  /** Callers share a look that has not begun yet, never one under way, which may have passed their change. */
  current(environment: DirectoryEnvironment): Promise<ScannedCode> {
    const { name } = environment;
    const shared = this.waiting.get(name);
    if (shared) return shared;
    const next = Promise.resolve(this.running.get(name)).then(() => {
      this.waiting.delete(name);
      return this.look(environment);
    });
    this.waiting.set(name, next);
    const finished = next
      .catch(() => undefined)
      .then(() => this.running.get(name) === finished && this.running.delete(name)) as Promise<unknown>;
    this.running.set(name, finished);
    return next;
  }

  /** Runs work that reads the files. A look afterwards lets its compiler outlive a deploy of the same code. */
  async reading<Result>(environment: DirectoryEnvironment, work: () => Promise<Result>): Promise<Result> {
    const { name } = environment;
    this.readers.set(name, (this.readers.get(name) ?? 0) + 1);
    try {
      return await work();
    } finally {
      const left = (this.readers.get(name) ?? 1) - 1;
      if (left > 0) this.readers.set(name, left);
      else this.readers.delete(name);
      const known = this.scans.get(name);
      if (known) known.unconfirmedReads = true;
      // The next request meets any fault again, and reports it.
      if (left === 0) this.current(environment).catch(() => undefined);
    }
  }

  /** A name for the state of the files, where that is known without looking at many of them. */
  async watched(environment: DirectoryEnvironment): Promise<Pick<Scan, 'fingerprint' | 'stamps'> | null> {
    const known = this.scans.get(environment.name);
    const comparable = known?.roots === this.rootsOf(environment).join(':');
    return comparable && (await known.watch?.isQuicklyConfirmed()) ? known : null;
  }

  /** Whether a file, as it is in `stats`, is known without a new look to have gone into `codeId`. */
  isPartOf({ name, folder }: DirectoryEnvironment, codeId: string, path: string, stats: Stats): boolean {
    const known = this.scans.get(name);
    return (
      known?.codeId === codeId &&
      known.stamps.get(join(folder, path)) === stampOf(stats) &&
      stats.ctimeMs < known.beganAt &&
      isSettled(stats, known.beganAt)
    );
  }

  /** For upkeep: the code once a deploy has ended, as of a recent look. */
  async atRest(environment: DirectoryEnvironment): Promise<ScannedCode | null> {
    const known = this.scans.get(environment.name);
    const now = performance.now();
    const changedAt = known?.watch?.changedAt ?? -Infinity;
    if (now - changedAt < QUIET_MS) return null;
    const pauseMs = Math.max(LEAST_PAUSE_MS, (known?.lookMs ?? 0) * PAUSE_PER_LOOK);
    if (!known?.watch || changedAt > known.lookedAt || now - known.lookedAt > pauseMs)
      await this.current(environment);
    const latest = this.scans.get(environment.name);
    return latest?.settled ? latest : null;
  }

  endUnusedWatches(): void {
    for (const scan of this.scans.values()) {
      if (performance.now() - scan.busyAt < UNUSED_WATCH_MS) continue;
      scan.watch?.close();
      scan.watch = null;
    }
  }

  close(): void {
    this.scans.clear();
  }

  private rootsOf({ folder, manifest, modulePath }: DirectoryEnvironment): string[] {
    return [folder, manifest, ...modulePath, join(this.codeFolder, 'hiera.yaml')];
  }

  private async look(environment: DirectoryEnvironment): Promise<ScannedCode> {
    const lookedAt = performance.now();
    const scan = await this.confirmOrScan(environment);
    return Object.assign(scan, { lookedAt, lookMs: performance.now() - lookedAt });
  }

  private async confirmOrScan(environment: DirectoryEnvironment): Promise<Scan> {
    const { name } = environment;
    const roots = this.rootsOf(environment);
    const known = this.scans.get(name);
    const wasRead = known?.unconfirmedReads;
    if (known) known.unconfirmedReads = false;
    if (known?.settled && known.roots === roots.join(':')) {
      if (performance.now() - known.lookedAt < BUSY_MS) {
        known.busyAt = performance.now();
        known.watch ??= new CodeWatch(known.stamps);
      }
      if (await (known.watch?.isUnchanged() ?? haveStamps(known.stamps))) return known;
    }
    const scan = await new Scanner(environment, this.checksums, this.folders)
      .scan(roots)
      .catch((error: unknown) => {
        this.scans.delete(name);
        throw error;
      });
    scan.unconfirmedReads = known?.unconfirmedReads ?? false;
    const unread = !wasRead && !scan.unconfirmedReads && !this.readers.has(name);
    if (known?.fingerprint === scan.fingerprint || (unread && known?.identity === scan.identity)) {
      scan.generation = known.generation;
    }
    this.scans.set(name, scan);
    return scan;
  }
}

class Scanner {
  private readonly contents = createHash('sha256');
  private readonly stamps = new Map<string, string | null>();
  private readonly pacer = new Pacer();
  private settled = true;

  constructor(
    private readonly environment: DirectoryEnvironment,
    private readonly checksums: Checksums,
    private readonly folders: StampedCache<string[]>,
  ) {}

  async scan(roots: readonly string[]): Promise<Scan> {
    const beganAt = Date.now();
    for (const root of roots) await this.visit(root, [], true);
    const codeId = this.contents.digest('hex');
    const places = roots.map((root) => [root, ifReadable(() => realPathOf(root))]);
    const identity = hash('sha256', JSON.stringify([codeId, places]));
    const { stamps, settled } = this;
    const stamped = createHash('sha256').update(identity);
    for (const [path, stamp] of stamps) stamped.update(`${path}\0${stamp}\0`);
    const fingerprint = stamped.digest('hex');
    return {
      codeId,
      generation: fingerprint,
      stamps,
      roots: roots.join(':'),
      identity,
      fingerprint,
      settled,
      beganAt,
      unconfirmedReads: false,
      watch: null,
      busyAt: 0,
      lookedAt: 0,
      lookMs: 0,
    };
  }

  private async visit(path: string, lineage: readonly string[], follow: boolean): Promise<void> {
    if (this.stamps.has(path)) return;
    if (this.pacer.due) await this.pacer.rest();
    if (!follow && ifReadable(() => linkStatOf(path))?.isSymbolicLink()) {
      return this.note(path, `-> ${readlinkSync(path)}`);
    }
    const stats = ifReadable(() => statOf(path));
    this.stamps.set(path, stats && stampOf(stats));
    if (this.stamps.size > MAX_CODE_FILES) {
      throw conflict(`The environment ${this.environment.name} has more than ${MAX_CODE_FILES} files.`);
    }
    if (!stats) return;
    this.settled &&= isSettled(stats);
    if (stats.isDirectory()) await this.visitChildren(path, stats, lineage, follow);
    else if (stats.isFile()) this.note(path, await this.digest(path, stats));
  }

  private async visitChildren(
    folder: string,
    stats: Stats,
    lineage: readonly string[],
    follow: boolean,
  ): Promise<void> {
    const identity = `${stats.dev}:${stats.ino}`;
    if (lineage.includes(identity)) return;
    const isModule = this.environment.modulePath.includes(dirname(folder));
    const isTop = isModule || folder === this.environment.folder;
    const below = [...lineage, identity];
    for (const name of this.folders.get(folder, stats, () => ifReadable(() => namesIn(folder)) ?? [])) {
      if (DEPLOY_RECORDS.has(name) || (isTop && name === 'spec')) continue;
      // Links among served files are for nodes, and often point at the node's own system folders.
      await this.visit(folder + sep + name, below, follow && !(isModule && name === 'files'));
    }
  }

  private async digest(path: string, stats: Stats): Promise<string> {
    try {
      return await this.checksums.of(path, stats, 'SHA256');
    } catch (error) {
      if (systemCode(error) === 'EACCES' || systemCode(error) === 'ENOENT') return 'unreadable';
      throw error;
    }
  }

  private note(path: string, content: string): void {
    const { folder } = this.environment;
    const name = path.startsWith(folder + sep) ? path.slice(folder.length + 1) : relative(folder, path);
    this.contents.update(`${name}\0${content}\0`);
  }
}
