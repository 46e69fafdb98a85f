import { LessThan, MoreThanOrEqual } from 'typeorm';
import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { type Sql, isIn, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { RepositoryFilter, RepositoryOrder } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { type RepositoryRow, repositories, repositoryNames } from '../entities.js';
import { visibleRepositories } from '../rules/visibility.js';

const MAX_OWNERS = 1000;

const BY_NAME = [repositories.ownerKey, repositories.nameKey];
const BY_CREATION = [repositories.number];
const BY_UPDATE = [repositories.updatedAt, repositories.number];
const BY_PUSH = [sql`COALESCE(${repositories.pushedAt}, ${repositories.createdAt})`, repositories.number];

const ORDERS: Readonly<Record<RepositoryOrder, [keys: readonly Sql[], highestFirst: boolean]>> = {
  FULL_NAME: [BY_NAME, false],
  FULL_NAME_REVERSED: [BY_NAME, true],
  CREATED: [BY_CREATION, false],
  RECENTLY_CREATED: [BY_CREATION, true],
  UPDATED: [BY_UPDATE, false],
  RECENTLY_UPDATED: [BY_UPDATE, true],
  PUSHED: [BY_PUSH, false],
  RECENTLY_PUSHED: [BY_PUSH, true],
};

interface Listing extends RepositoryFilter, PageArguments {
  orderBy: RepositoryOrder;
  /** Reverses `orderBy`. */
  descending: boolean;
}

function listing(
  context: Context,
  { owners, visibility, since, before, orderBy, descending }: Listing,
): ListQuery<RepositoryRow> {
  requireCatalogueAccess(context);
  if (owners && owners.length > MAX_OWNERS)
    throw invalidField('owners', `Name at most ${MAX_OWNERS} owners.`);
  const [keys, highestFirst] = ORDERS[orderBy];
  return {
    table: repositories,
    where: [
      matching(repositories, visibleRepositories(context.caller)),
      visibility && matching(repositories, { visibility }),
      since != null && matching(repositories, { updatedAt: MoreThanOrEqual(since) }),
      before != null && matching(repositories, { updatedAt: LessThan(before) }),
      owners && isIn(repositories.ownerKey, owners.map(loginKey)),
    ],
    order: keys.map((key) => [key, highestFirst === descending ? 'ASC' : 'DESC']),
  };
}

export async function findRepository(
  context: Context,
  owner: string,
  name: string,
): Promise<RepositoryRow | null> {
  requireCatalogueAccess(context);
  const named = { repositoryId: repositories.id, ownerKey: loginKey(owner), nameKey: loginKey(name) };
  const [repository] = await context.database.select(
    repositories,
    sql`FROM ${repositories} ${innerJoin(repositoryNames, named)}
        WHERE ${matching(repositories, visibleRepositories(context.caller))}`,
  );
  return repository ?? null;
}

export function listRepositories(context: Context, filter: Listing): Page<RepositoryRow> {
  return context.pager.list(listing(context, filter), filter);
}

export function repositoriesOf(context: Context, login: string, filter: Listing): Page<RepositoryRow> {
  return context.pager.childrenOf(repositories.ownerKey, loginKey(login), listing(context, filter), filter);
}

export async function repositoriesChangedAt(context: Context, login: string): Promise<number | null> {
  requireCatalogueAccess(context);
  return (await context.loaders.ownerByKey(loginKey(login)))?.changedAt ?? null;
}
