// Metadata calls are synchronous: each takes a few microseconds, several times less than a trip to the thread pool.
import { type Stats, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { systemCode } from '../../../platform/errors.js';

const ABSENT = new Set<unknown>(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG']);

// The coarsest clock of any file system in use for code.
const TIMESTAMP_GRAIN_MS = 2000;

function unlessAbsent<Result>(look: () => Result | undefined): Result | null {
  try {
    return look() ?? null;
  } catch (error) {
    if (ABSENT.has(systemCode(error))) return null;
    throw error;
  }
}

/** What the server may not read, its compilers cannot read either. */
export function ifReadable<Result>(read: () => Result): Result | null {
  try {
    return read();
  } catch (error) {
    if (systemCode(error) === 'EACCES') return null;
    throw error;
  }
}

/** Follows links. */
export function statOf(path: string): Stats | null {
  return unlessAbsent(() => statSync(path, { throwIfNoEntry: false }));
}

export function linkStatOf(path: string): Stats | null {
  return unlessAbsent(() => lstatSync(path, { throwIfNoEntry: false }));
}

export function realPathOf(path: string): string | null {
  return unlessAbsent(() => realpathSync.native(path));
}

export function isFolder(path: string): boolean {
  return statOf(path)?.isDirectory() ?? false;
}

/** In byte order, so that every replica lists alike. */
export function namesIn(folder: string): string[] {
  return unlessAbsent(() => readdirSync(folder).sort()) ?? [];
}

/** Differs after any write. The change time is in it because, unlike mtime, no deploy tool can set it back. */
export function stampOf({ dev, ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${dev}:${ino}:${size}:${mtimeMs}:${ctimeMs}`;
}

/** False while another write could still get the same stamp. */
export function isSettled({ ctimeMs }: Stats, at = Date.now()): boolean {
  return Math.abs(at - ctimeMs) > TIMESTAMP_GRAIN_MS;
}

/** Values worked out from files, each kept for as long as its file stays the same. */
export class StampedCache<Value> {
  private readonly entries: LRUCache<string, { stamp: string; value: Value }>;

  constructor(capacity: number) {
    // Sized, not counted: a counted cache allocates all of its slots at once.
    this.entries = new LRUCache({ maxSize: capacity, sizeCalculation: () => 1 });
  }

  get(key: string, stats: Stats, compute: () => Value): Value {
    const stamp = stampOf(stats);
    const entry = this.entries.get(key);
    if (entry?.stamp === stamp) return entry.value;
    const settled = isSettled(stats);
    const value = compute();
    if (settled) this.entries.set(key, { stamp, value });
    return value;
  }

  forget(key: string): void {
    this.entries.delete(key);
  }
}
