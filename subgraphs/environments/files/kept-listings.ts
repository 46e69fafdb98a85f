import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { MIB } from '../../../platform/units.js';
import type { FileDescription } from '../../../puppet/wire.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { CodeVersions } from '../code/code-versions.js';

const MAX_KEPT_CHARACTERS = 32 * MIB;

export interface Listing {
  files: readonly FileDescription[];
  json: string;
}

/** Listings of an environment's code, which every run asks for, kept for as long as no file of it changes. */
export class KeptListings {
  private readonly listings = new LRUCache<string, string>({
    maxSize: MAX_KEPT_CHARACTERS,
    sizeCalculation: (json, key) => json.length + key.length,
  });

  constructor(private readonly versions: CodeVersions) {}

  /** `question` holds all else on which the listing depends. */
  async get(
    environment: DirectoryEnvironment,
    question: object,
    list: () => Promise<Listing | null>,
  ): Promise<string | null> {
    const state = await this.versions.watched(environment);
    if (!state) return (await list())?.json ?? null;
    const key = state.fingerprint + JSON.stringify(question);
    const known = this.listings.get(key);
    if (known) return known;
    const listing = await list();
    if (!listing) return null;
    // A folder that stands in for an empty mount has nothing on disk.
    const covered = listing.files.every(
      (file) => !('entry' in file) || state.stamps.has(join(file.path, file.relativePath ?? '')),
    );
    if (covered && (await this.versions.watched(environment)) === state) this.listings.set(key, listing.json);
    return listing.json;
  }
}
