import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import { innerJoin } from '../../../platform/database/conditions.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { sql } from '../../../platform/database/sql.js';
import { linkCondition } from '../../../platform/node-links.js';
import { type Page, type PageArguments, lazyPage, pageOfArray } from '../../../platform/paging.js';
import type {
  ModuledependentsArgs,
  ModuleOrder,
  QuerymodulesArgs,
} from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { type ModuleRow, type ReleaseRow, dependencies, modules } from '../entities.js';
import type { Metadata } from '../archive/metadata.js';
import type { InstalledModule } from '../models.js';
import { moduleKey } from '../rules/slugs.js';
import { LIVE_MODULE, moduleConditions, searchFor } from './filters.js';
import { consultUpstream } from './mirror.js';
import { withStoredTotal } from './publishers.js';

// Each runs in one direction, as its index does.
const NEWEST: SortKey[] = [
  [modules.releasedAt, 'DESC'],
  [modules.moduleKey, 'DESC'],
];
const MOST_DOWNLOADED: SortKey[] = [[modules.downloads, 'DESC'], ...NEWEST];
const ORDERS: Record<ModuleOrder, SortKey[]> = {
  RANK: MOST_DOWNLOADED,
  DOWNLOADS: MOST_DOWNLOADED,
  LATEST_RELEASE: NEWEST,
  SLUG: [[modules.moduleKey, 'ASC']],
};

const LAST_CHANGE = { latest: sql<number | null>`MAX(${modules.changedAt})` };

export function findModule(context: Context, slug: string): Promise<ModuleRow | null> {
  requireCatalogueAccess(context);
  return context.loaders.moduleByKey(moduleKey(slug));
}

/** Like `findModule`, for a caller who asks by name: the upstream Forge is consulted too. */
export async function obtainModule(context: Context, slug: string): Promise<ModuleRow | null> {
  await consultUpstream(context, slug);
  return findModule(context, slug);
}

export async function listModules(
  context: Context,
  { search, filter, orderBy, ...page }: QuerymodulesArgs,
): Promise<Page<ModuleRow>> {
  requireCatalogueAccess(context);
  const found = searchFor(search ?? '');
  const conditions = [found?.matches, ...moduleConditions(filter ?? {})];
  if (filter?.nodes) conditions.push(await linkCondition(context, 'module', filter.nodes, modules.moduleKey));
  await Promise.all((filter?.slugs ?? []).map((slug) => consultUpstream(context, slug)));
  const ranking: SortKey[] = found && (orderBy ?? 'RANK') === 'RANK' ? [[found.score, 'DESC']] : [];
  const where = [!filter?.includeDeleted && LIVE_MODULE, ...conditions];
  const listed = context.pager.list(
    { table: modules, where, order: [...ranking, ...ORDERS[orderBy ?? 'RANK']] },
    page,
  );
  return filter?.includeDeleted || conditions.some(Boolean)
    ? listed
    : withStoredTotal(context, listed, 'moduleCount');
}

export function modulesOf(context: Context, login: string, page: PageArguments): Page<ModuleRow> {
  const query = { table: modules, where: [LIVE_MODULE], order: ORDERS.SLUG };
  return context.pager.childrenOf(modules.ownerKey, loginKey(login), query, page);
}

export function dependentsOf(
  { pager, loaders }: Context,
  module: ModuleRow,
  { transitive, ...page }: ModuledependentsArgs,
): Page<ModuleRow> {
  if (!transitive) {
    const join = innerJoin(dependencies, { dependentKey: modules.moduleKey });
    const order: SortKey[] = [[dependencies.dependentKey, 'ASC']];
    return pager.childrenOf(dependencies.targetKey, module.moduleKey, { table: modules, join, order }, page);
  }
  const keys = async (): Promise<Page<string>> =>
    pageOfArray('dependents', await loaders.allDependentKeys(module.moduleKey), (key) => key, page);
  return lazyPage(
    async () => {
      const slice = await (await keys()).slice();
      const found = await Promise.all(slice.items.map(loaders.moduleByKey));
      return { ...slice, items: found.filter((dependent) => dependent !== null) };
    },
    async () => (await keys()).totalCount(),
  );
}

export async function currentReleaseOf({ loaders }: Context, module: ModuleRow): Promise<ReleaseRow | null> {
  return module.currentReleaseKey === null ? null : loaders.releaseByKey(module.currentReleaseKey);
}

export async function currentMetadataOf(context: Context, module: ModuleRow): Promise<Metadata> {
  // By way of the release, so that this shares a statement with that release's own fields.
  const release = await currentReleaseOf(context, module);
  return release ? context.loaders.content(release.releaseKey, 'metadata') : {};
}

export async function lastChange(context: Context): Promise<number | null> {
  requireCatalogueAccess(context);
  const [row] = await context.database.select(LAST_CHANGE, sql`FROM ${modules}`);
  return row?.latest ?? null;
}

export function readInstalledModule(context: Context, id: string): InstalledModule {
  requireCatalogueAccess(context);
  const [, slug = '', ...version] = id.split('/');
  return { id, slug, version: version.join('/') };
}
