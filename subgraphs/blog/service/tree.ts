import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { type EntryRow, entries } from '../entities.js';
import { ancestorsOf, placeOf } from '../rules/paths.js';

const NEVER = Number.MAX_SAFE_INTEGER;

/** A directory is listed whole, so it has to fit on the largest page. */
const MAX_DIRECTORY_ENTRIES = 1000;

export interface FileContent {
  blob: StoredBlob;
  sha: string;
}

/** The entries that make up one commit. */
export function partOf(repositoryId: string, ordinal: number): Sql {
  return sql`repositoryId = ${repositoryId} AND addedIn <= ${ordinal} AND removedIn > ${ordinal}`;
}

function at(repositoryId: string, path: string, ordinal: number): Sql {
  const { directory, name } = placeOf(path);
  return sql`${partOf(repositoryId, ordinal)} AND directory = ${directory} AND name = ${name}`;
}

export function findEntryAt(
  reader: Reader,
  repositoryId: string,
  path: string,
  ordinal: number,
): Promise<EntryRow | null> {
  return reader.findOne(entries, at(repositoryId, path, ordinal));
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
    await this.transaction.insert(entries, entry);
    return entry;
  }

  private async end(path: string): Promise<void> {
    await this.transaction.update(entries, at(this.repositoryId, path, this.ordinal), {
      removedIn: this.ordinal,
    });
  }

  private countIn(directory: string): Promise<number> {
    return this.transaction.count(
      entries,
      sql`${partOf(this.repositoryId, this.ordinal)} AND directory = ${directory}`,
    );
  }
}
