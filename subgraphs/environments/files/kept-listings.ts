import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { FileDescription } from '../../../puppet/wire.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { CodeVersions } from '../code/code-versions.js';
import type { DescribedEntry } from './metadata.js';

const MAX_KEPT_FILES = 100_000;

/** Listings of an environment's code, which every run asks for, kept for as long as no file of it changes. */
export class KeptListings {
  private readonly listings = new LRUCache<string, { files: FileDescription[] | null }>({
    maxSize: MAX_KEPT_FILES,
    sizeCalculation: ({ files }, key) => (files?.length ?? 0) + Math.ceil(key.length / 100),
  });

  constructor(private readonly versions: CodeVersions) {}

  /** `question` holds all else on which the listing depends. */
  async get(
    environment: DirectoryEnvironment,
    question: object,
    list: () => Promise<DescribedEntry[] | null>,
  ): Promise<FileDescription[] | null> {
    const state = await this.versions.watched(environment);
    if (!state) return list();
    const key = state.fingerprint + JSON.stringify(question);
    const known = this.listings.get(key);
    if (known) return known.files;
    const files = (await list())?.map(({ entry: _entry, ...file }) => file) ?? null;
    const covered = (files ?? []).every(({ path, relativePath }) =>
      state.stamps.has(join(path, relativePath ?? '')),
    );
    if (covered && (await this.versions.watched(environment)) === state) this.listings.set(key, { files });
    return files;
  }
}
