import { Between, In, LessThanOrEqual } from 'typeorm';
import { type Download, grantBlobDownload } from '../../../platform/blobs/downloads.js';
import { matching } from '../../../platform/database/conditions.js';
import { anyOf, sql, startsWith } from '../../../platform/database/sql.js';
import { during } from '../../../platform/database/time-range.js';
import { invalidField, notFound } from '../../../platform/errors.js';
import { type Page, type PageArguments, mapPage } from '../../../platform/paging.js';
import type { RepositorycommitsArgs } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { CommitRow, type EntryRow, type RepositoryRow, commits, entries } from '../entities.js';
import type { RepositoryEntry } from '../models.js';
import { BRANCH, MARKDOWN_NAME, cleanPath, pathOf } from '../rules/paths.js';
import { findRepository } from './repository-lists.js';
import { directoryRow, findEntryAt, partOf } from './tree.js';

// Adding 0 makes a number of what MariaDB extracts as text.
const COMMITTED_AT = sql<number>`(JSON_EXTRACT(${commits.committer}, ${'$.time'}) + 0)`;

interface RepositoryName {
  owner: string;
  repository: string;
}

const NAMES_OF_NEWEST = [BRANCH, `heads/${BRANCH}`, `refs/heads/${BRANCH}`, 'HEAD'];

/** Where a repository's own README may be, in GitHub's order. */
const README_DIRECTORIES = ['.github', '', 'docs'];

/** As in Git, the first four or more digits of a hash name a commit if no other has them. */
async function commitAt(
  { database }: Context,
  { id, headSha }: RepositoryRow,
  ref: string,
): Promise<CommitRow | null> {
  const start = NAMES_OF_NEWEST.includes(ref) ? headSha : ref.toLowerCase();
  if (start === null || !/^[\da-f]{4,40}$/.test(start)) return null;
  const where = { repositoryId: id, sha: Between(start.padEnd(40, '0'), start.padEnd(40, 'f')) };
  const [commit = null, other] = await database.getRepository(CommitRow).find({ where, take: 2 });
  if (other) throw invalidField('ref', `Several commits begin with ${start}. Give more digits.`);
  return commit;
}

/** The number of the commit that `ref` names, or of the newest. */
async function ordinalAt(
  context: Context,
  repository: RepositoryRow,
  ref: string | null | undefined,
): Promise<number | undefined> {
  if (!ref || NAMES_OF_NEWEST.includes(ref)) return repository.commitCount;
  return (await commitAt(context, repository, ref))?.ordinal;
}

export async function findCommit(
  context: Context,
  args: RepositoryName & { ref: string },
): Promise<CommitRow | null> {
  const repository = await findRepository(context, args.owner, args.repository);
  return repository && commitAt(context, repository, args.ref);
}

export async function commitsOf(
  context: Context,
  repository: RepositoryRow,
  { filter, path: given, ref, ...page }: RepositorycommitsArgs,
): Promise<Page<CommitRow>> {
  const last = await ordinalAt(context, repository, ref);
  if (last === undefined) throw notFound('The repository has no such branch or commit.');
  const path = cleanPath(given ?? '');
  const where = [
    path && anyOf([matching(commits, { path }), startsWith(commits.path, `${path}/`)]),
    ref && matching(commits, { ordinal: LessThanOrEqual(last) }),
    ...during(COMMITTED_AT, filter),
  ];
  return context.pager.childrenOf(
    commits.repositoryId,
    repository.id,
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
  const ordinal = await ordinalAt(context, repository, args.ref);
  if (ordinal === undefined) return null;
  const path = cleanPath(args.path);
  const entry =
    path === ''
      ? directoryRow(repository.id, '', 0)
      : await findEntryAt(context.database, repository.id, path, ordinal);
  return entry && { ...entry, ordinal };
}

export async function findReadme(
  context: Context,
  args: RepositoryName & { directory: string; ref?: string | null },
): Promise<RepositoryEntry | null> {
  const repository = await findRepository(context, args.owner, args.repository);
  const ordinal = repository && (await ordinalAt(context, repository, args.ref));
  if (!repository || ordinal == null) return null;
  const asked = cleanPath(args.directory);
  const directories = asked === '' ? README_DIRECTORIES : [asked];
  const files = matching(entries, {
    ...partOf(repository.id, ordinal),
    directory: In(directories),
    kind: 'FILE',
  } as const);
  const candidates = await context.database.select(
    entries,
    sql`FROM ${entries} WHERE ${files} AND ${startsWith(sql`LOWER(${entries.name})`, 'readme')} ORDER BY ${entries.name}`,
  );
  const rank = ({ directory, name }: EntryRow): number =>
    directories.indexOf(directory) * 2 + (MARKDOWN_NAME.test(name) ? 0 : 1);
  const [readme] = candidates
    .filter(({ name }) => /^readme(\.\w+)?$/i.test(name))
    .sort((first, second) => rank(first) - rank(second));
  return readme ? { ...readme, ordinal } : null;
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
