import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { type Condition, type Sql, isIn, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { RepositoryOrder } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { type RepositoryRow, repositories, repositoryNames } from '../entities.js';
import { visibleRepositories } from '../rules/visibility.js';

const MAX_OWNERS = 1000;

const SORT_KEYS: Readonly<Record<RepositoryOrder, readonly Sql[]>> = {
  FULL_NAME: [sql`ownerKey`, sql`nameKey`],
  CREATED: [sql`number`],
  UPDATED: [sql`updatedAt`, sql`number`],
  PUSHED: [sql`COALESCE(pushedAt, createdAt)`, sql`number`],
};

interface RepositoryFilter extends PageArguments {
  visibility?: RepositoryRow['visibility'] | null;
  orderBy: RepositoryOrder;
  descending: boolean;
}

function listing(
  context: Context,
  { visibility, orderBy, descending }: RepositoryFilter,
  narrower?: Condition,
): ListQuery<RepositoryRow> {
  requireCatalogueAccess(context);
  return {
    table: repositories,
    where: [visibleRepositories(context.caller), visibility && sql`visibility = ${visibility}`, narrower],
    order: SORT_KEYS[orderBy].map((key) => [key, descending ? 'DESC' : 'ASC']),
  };
}

export function findRepository(context: Context, owner: string, name: string): Promise<RepositoryRow | null> {
  requireCatalogueAccess(context);
  return context.database.findOne(
    repositories,
    sql`id = (SELECT repositoryId FROM ${repositoryNames} AS known
              WHERE known.ownerKey = ${loginKey(owner)} AND known.nameKey = ${loginKey(name)})
        AND ${visibleRepositories(context.caller)}`,
  );
}

export function listRepositories(
  context: Context,
  { owners, ...filter }: RepositoryFilter & { owners?: readonly string[] | null },
): Page<RepositoryRow> {
  if (owners && owners.length > MAX_OWNERS)
    throw invalidField('owners', `Name at most ${MAX_OWNERS} owners.`);
  return context.pager.list(
    listing(context, filter, owners && isIn(sql`ownerKey`, owners.map(loginKey))),
    filter,
  );
}

export function repositoriesOf(
  context: Context,
  login: string,
  filter: RepositoryFilter,
): Page<RepositoryRow> {
  return context.pager.childrenOf(sql`ownerKey`, loginKey(login), listing(context, filter), filter);
}

export async function repositoriesChangedAt(context: Context, login: string): Promise<number | null> {
  requireCatalogueAccess(context);
  return (await context.loaders.ownerByKey(loginKey(login)))?.changedAt ?? null;
}
