import { type Download, grantBlobDownload } from '../../../platform/blobs/downloads.js';
import { matching } from '../../../platform/database/conditions.js';
import { anyOf, startsWith } from '../../../platform/database/sql.js';
import { type Page, type PageArguments, mapPage } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { CommitRow, type RepositoryRow, commits, entries } from '../entities.js';
import type { RepositoryEntry } from '../models.js';
import { BRANCH, cleanPath, pathOf } from '../rules/paths.js';
import { findRepository } from './repository-lists.js';
import { directoryRow, findEntryAt, partOf } from './tree.js';

interface RepositoryName {
  owner: string;
  repository: string;
}

async function commitAt(
  { database }: Context,
  { id, headSha }: RepositoryRow,
  ref: string,
): Promise<CommitRow | null> {
  const sha = [BRANCH, `refs/heads/${BRANCH}`, 'HEAD'].includes(ref) ? headSha : ref.toLowerCase();
  return sha === null ? null : database.getRepository(CommitRow).findOneBy({ repositoryId: id, sha });
}

export async function findCommit(
  context: Context,
  args: RepositoryName & { ref: string },
): Promise<CommitRow | null> {
  const repository = await findRepository(context, args.owner, args.repository);
  return repository && commitAt(context, repository, args.ref);
}

export function commitsOf(
  context: Context,
  { id }: RepositoryRow,
  { path: given, ...page }: PageArguments & { path?: string | null },
): Page<CommitRow> {
  const path = cleanPath(given ?? '');
  const where = [path && anyOf([matching(commits, { path }), startsWith(commits.path, `${path}/`)])];
  return context.pager.childrenOf(
    commits.repositoryId,
    id,
    { table: commits, where, order: [[commits.ordinal, 'DESC']] },
    page,
  );
}

export async function findEntry(
  context: Context,
  args: RepositoryName & { path: string; ref?: string | null },
): Promise<RepositoryEntry | null> {
  const repository = await findRepository(context, args.owner, args.repository);
  if (!repository) return null;
  const newest = !args.ref || args.ref === BRANCH;
  const ordinal = newest
    ? repository.commitCount
    : (await commitAt(context, repository, args.ref ?? ''))?.ordinal;
  if (ordinal === undefined) return null;
  const path = cleanPath(args.path);
  const entry =
    path === ''
      ? directoryRow(repository.id, '', 0)
      : await findEntryAt(context.database, repository.id, path, ordinal);
  return entry && { ...entry, ordinal };
}

export function entriesOf(
  context: Context,
  parent: RepositoryEntry,
  page: PageArguments,
): Page<RepositoryEntry> {
  const { repositoryId, ordinal } = parent;
  const query = {
    table: entries,
    where: [matching(entries, partOf(repositoryId, ordinal))],
    order: [[entries.name, 'ASC']],
  } as const;
  return mapPage(context.pager.childrenOf(entries.directory, pathOf(parent), query, page), (row) => ({
    ...row,
    ordinal,
  }));
}

export function downloadOf(
  context: Context,
  { blobId: id, blobSha256: sha256, size }: RepositoryEntry,
): Download | null {
  return id === null || sha256 === null ? null : grantBlobDownload(context, { id, size, sha256 });
}
