import { createHash } from 'node:crypto';
import { type Stats, createWriteStream } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { LRUCache } from 'lru-cache';
import { systemCode } from '../errors.js';
import { newId } from '../ids.js';
import { HOUR_MS, MIB } from '../units.js';
import type { StoredBlob } from './bytes.js';
import { recentBytes } from './recent-bytes.js';

const ABANDONED_DRAFT_MS = HOUR_MS;
const MEMORY_BYTES = 32 * MIB;
const LARGEST_IN_MEMORY = 2 * MIB;

const UNUSABLE_FILE = /^(ENOENT|EACCES|EIO|ELOOP|EUCLEAN)$/;

type Fetch = () => AsyncIterable<Buffer>;

function stampOf({ ino, size, ctimeMs }: Stats): string {
  return `${ino} ${size} ${ctimeMs}`;
}

/** Reads by position, which leaves the handle at the start. */
async function digestOf(file: FileHandle): Promise<string> {
  const hash = createHash('sha256');
  const buffer = Buffer.allocUnsafe(MIB / 2);
  for (let position = 0; ;) {
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) return hash.digest('hex');
    hash.update(buffer.subarray(0, bytesRead));
    position += bytesRead;
  }
}

/** Local copies of blobs, named by hash. The folder may be emptied at any time. */
export class BlobCache {
  private readonly sizes: LRUCache<string, number>;
  /** How each file stood when its bytes last matched its name. */
  private readonly checks = new Map<string, { stamp: string; sound: Promise<boolean> }>();
  private readonly recent = recentBytes(MEMORY_BYTES);
  private readonly filling = new Map<string, Promise<void>>();

  private constructor(
    private readonly folder: string,
    private readonly capacity: number,
  ) {
    this.sizes = new LRUCache({
      maxSize: Math.max(capacity, 1),
      sizeCalculation: (size) => Math.max(size, 1),
      dispose: (_size, name, reason) => {
        this.checks.delete(name);
        if (reason === 'evict') rm(join(folder, name), { force: true }).catch(() => undefined);
      },
    });
  }

  static async open(folder: string, capacity: number): Promise<BlobCache> {
    const cache = new BlobCache(folder, capacity);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    for (const name of await readdir(folder)) {
      const found = await stat(join(folder, name)).catch(() => null);
      if (!found) continue;
      const stale = name.endsWith('.draft')
        ? Math.abs(Date.now() - found.mtimeMs) > ABANDONED_DRAFT_MS
        : found.size > capacity;
      if (stale) await rm(join(folder, name), { recursive: true, force: true });
      else if (!name.endsWith('.draft')) cache.sizes.set(name, found.size);
    }
    return cache;
  }

  fits(blob: StoredBlob): boolean {
    return blob.size <= this.capacity;
  }

  /** All of a small blob; null for a larger one. */
  async inMemory(blob: StoredBlob, read: () => Promise<Buffer>): Promise<Buffer | null> {
    if (blob.size > LARGEST_IN_MEMORY || !this.fits(blob)) return null;
    const bytes = this.recent.get(blob.sha256) ?? (await read());
    this.recent.set(blob.sha256, bytes);
    return bytes;
  }

  /** An open copy, which stays readable even if it is evicted. The caller closes it. */
  async openCopy(blob: StoredBlob, fetch: Fetch): Promise<FileHandle> {
    if (this.fits(blob)) {
      const cached =
        (await this.openCached(blob)) ?? (await this.fill(blob, fetch).then(() => this.openCached(blob)));
      if (cached) return cached;
    }
    const draft = await this.writeDraft(blob, fetch);
    return open(draft).finally(() => rm(draft, { force: true }));
  }

  private async openCached({ sha256, size }: StoredBlob): Promise<FileHandle | null> {
    if (this.sizes.get(sha256) !== size) return null;
    const path = join(this.folder, sha256);
    const file = await open(path).catch((error: unknown) => {
      if (!UNUSABLE_FILE.test(systemCode(error) ?? '')) throw error;
    });
    if (file && (await this.isSound(file, sha256).catch(() => false))) return file;
    await file?.close();
    return null;
  }

  /** The cache is never synced, and disks decay. So a file is read through at its first use, and after any change. */
  private async isSound(file: FileHandle, sha256: string): Promise<boolean> {
    const stamp = stampOf(await file.stat());
    let check = this.checks.get(sha256);
    if (check?.stamp !== stamp) {
      check = { stamp, sound: digestOf(file).then((digest) => digest === sha256) };
      this.checks.set(sha256, check);
    }
    return check.sound;
  }

  private fill(blob: StoredBlob, fetch: Fetch): Promise<void> {
    const store = async (): Promise<void> => {
      const path = join(this.folder, blob.sha256);
      const draft = await this.writeDraft(blob, fetch);
      await rm(path, { recursive: true, force: true });
      await rename(draft, path);
      this.sizes.set(blob.sha256, blob.size);
      const written = await stat(path).catch(() => null);
      if (written) this.checks.set(blob.sha256, { stamp: stampOf(written), sound: Promise.resolve(true) });
    };
    const running = this.filling.get(blob.sha256) ?? store().finally(() => this.filling.delete(blob.sha256));
    this.filling.set(blob.sha256, running);
    return running;
  }

  private async writeDraft(blob: StoredBlob, fetch: Fetch): Promise<string> {
    const draft = join(this.folder, `${newId()}.draft`);
    const hash = createHash('sha256');
    async function* verified(): AsyncIterable<Buffer> {
      for await (const chunk of fetch()) {
        hash.update(chunk);
        yield chunk;
      }
      if (hash.digest('hex') !== blob.sha256) throw new Error(`Blob ${blob.id} does not match its checksum.`);
    }
    try {
      await mkdir(this.folder, { recursive: true, mode: 0o700 });
      await pipeline(verified, createWriteStream(draft, { mode: 0o600 }));
      return draft;
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }
}
