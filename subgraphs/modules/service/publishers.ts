import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { sql } from '../../../platform/database/sql.js';
import type { Page } from '../../../platform/paging.js';
import type { ModulePublisherOrder, QuerymodulePublishersArgs } from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { type PublisherRow, forgeTotals, publishers } from '../entities.js';
import type { Account } from '../models.js';

const BY_LOGIN: SortKey = [publishers.ownerKey, 'ASC'];
const ORDERS: Record<ModulePublisherOrder, SortKey[]> = {
  LOGIN: [BY_LOGIN],
  RELEASES: [[publishers.releaseCount, 'DESC'], BY_LOGIN],
  DOWNLOADS: [[publishers.downloads, 'DESC'], BY_LOGIN],
  LATEST_RELEASE: [[publishers.releasedAt, 'DESC'], BY_LOGIN],
};

export function accountOf(context: Context, login: string): Account {
  requireCatalogueAccess(context);
  return { login };
}

export function findPublisher(context: Context, login: string): Promise<PublisherRow | null> {
  requireCatalogueAccess(context);
  return context.loaders.publisherByKey(loginKey(login));
}

export function listPublishers(
  context: Context,
  { orderBy, ...page }: QuerymodulePublishersArgs,
): Page<PublisherRow> {
  requireCatalogueAccess(context);
  return context.pager.list({ table: publishers, order: ORDERS[orderBy ?? 'LOGIN'] }, page);
}

/** For a list of everything: a stored total spares counting its rows. */
export function withStoredTotal<Item>(
  { database }: Context,
  page: Page<Item>,
  column: 'moduleCount' | 'releaseCount',
): Page<Item> {
  const totalCount = async (): Promise<number> =>
    (await database.select(forgeTotals, sql`FROM ${forgeTotals} WHERE ${forgeTotals.id} = 1`))[0]?.[column] ??
    0;
  return { slice: () => page.slice(), totalCount };
}
