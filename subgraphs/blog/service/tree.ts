import { type FindOptionsWhere, LessThanOrEqual, MoreThan } from 'typeorm';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import { invalidField } from '../../../platform/errors.js';
import { EntryRow } from '../entities.js';
import { ancestorsOf, placeOf } from '../rules/paths.js';

const NEVER = Number.MAX_SAFE_INTEGER;

/** A directory is listed whole, so it has to fit on the largest page. */
const MAX_DIRECTORY_ENTRIES = 1000;

export interface FileContent {
  blob: StoredBlob;
  sha: string;
}

/** The entries that make up one commit. */
export function partOf(repositoryId: string, ordinal: number): FindOptionsWhere<EntryRow> {
  return { repositoryId, addedIn: LessThanOrEqual(ordinal), removedIn: MoreThan(ordinal) };
}

function at(repositoryId: string, path: string, ordinal: number): FindOptionsWhere<EntryRow> {
  return { ...partOf(repositoryId, ordinal), ...placeOf(path) };
}

export function findEntryAt(
  reader: Reader,
  repositoryId: string,
  path: string,
  ordinal: number,
): Promise<EntryRow | null> {
  return reader.getRepository(EntryRow).findOneBy(at(repositoryId, path, ordinal));
}

export function directoryRow(repositoryId: string, path: string, addedIn: number): EntryRow {
  const noBytes = { sha: null, size: 0, blobId: null, blobSha256: null };
  return { ...placeOf(path), ...noBytes, repositoryId, addedIn, removedIn: NEVER, kind: 'DIRECTORY' };
}

/** The files of the commit being made. Earlier commits keep theirs. */
export class Tree {
  constructor(
    private readonly transaction: Transaction,
    private readonly repositoryId: string,
    readonly ordinal: number,
  ) {}

  find(path: string): Promise<EntryRow | null> {
    return findEntryAt(this.transaction, this.repositoryId, path, this.ordinal);
  }

  async write(path: string, { blob, sha }: FileContent): Promise<EntryRow> {
    await this.end(path);
    for (const ancestor of ancestorsOf(path)) {
      const existing = await this.find(ancestor);
      if (existing?.kind === 'FILE')
        throw invalidField('path', `"${ancestor}" is a file, so nothing can be put inside it.`);
      if (existing) break;
      await this.add(directoryRow(this.repositoryId, ancestor, this.ordinal));
    }
    const bytes = { sha, size: blob.size, blobId: blob.id, blobSha256: blob.sha256 };
    return this.add({ ...directoryRow(this.repositoryId, path, this.ordinal), ...bytes, kind: 'FILE' });
  }

  async remove(path: string): Promise<void> {
    await this.end(path);
    for (const ancestor of ancestorsOf(path)) {
      if ((await this.countIn(ancestor)) > 0) break;
      await this.end(ancestor);
    }
  }

  private async add(entry: EntryRow): Promise<EntryRow> {
    if ((await this.countIn(entry.directory)) >= MAX_DIRECTORY_ENTRIES) {
      throw invalidField('path', `A directory holds at most ${MAX_DIRECTORY_ENTRIES} entries.`);
    }
    await this.transaction.getRepository(EntryRow).insert(entry);
    return entry;
  }

  private async end(path: string): Promise<void> {
    const current = at(this.repositoryId, path, this.ordinal);
    await this.transaction.getRepository(EntryRow).update(current, { removedIn: this.ordinal });
  }

  private countIn(directory: string): Promise<number> {
    const inside = { ...partOf(this.repositoryId, this.ordinal), directory };
    return this.transaction.getRepository(EntryRow).countBy(inside);
  }
}
