import { requireCatalogueAccess } from '../../../platform/access.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { linkCondition } from '../../../platform/node-links.js';
import type { Page } from '../../../platform/paging.js';
import type {
  ModulereleasesArgs,
  QueryreleasesArgs,
  ReleaseOrder,
} from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { type ModuleRow, type ReleaseRow, releases } from '../entities.js';
import { moduleKey, parseReleaseName } from '../rules/slugs.js';
import { LIVE_RELEASE, releaseConditions } from './filters.js';
import { consultUpstream } from './mirror.js';
import { currentReleaseOf } from './modules.js';
import { withStoredTotal } from './publishers.js';

// Each runs in one direction, as its index does.
const NEWEST: SortKey[] = [
  [releases.createdAt, 'DESC'],
  [releases.releaseKey, 'DESC'],
];
const ORDERS: Record<ReleaseOrder, SortKey[]> = {
  DOWNLOADS: [[releases.downloads, 'DESC'], ...NEWEST],
  RELEASE_DATE: NEWEST,
  MODULE: [
    [releases.moduleKey, 'ASC'],
    [releases.versionKey, 'ASC'],
    [releases.releaseKey, 'ASC'],
  ],
  VERSION: [
    [releases.versionKey, 'DESC'],
    [releases.releaseKey, 'DESC'],
  ],
};

export async function findRelease(context: Context, slug: string): Promise<ReleaseRow | null> {
  requireCatalogueAccess(context);
  const name = parseReleaseName(slug);
  return name && context.loaders.releaseByKey(name.key);
}

/** Like `findRelease`, for a caller who asks by name: the upstream Forge is consulted too. */
export async function obtainRelease(context: Context, slug: string): Promise<ReleaseRow | null> {
  await consultUpstream(context, parseReleaseName(slug)?.module.slug);
  return findRelease(context, slug);
}

export async function listReleases(
  context: Context,
  { filter, orderBy, ...page }: QueryreleasesArgs,
): Promise<Page<ReleaseRow>> {
  requireCatalogueAccess(context);
  await consultUpstream(context, filter?.module);
  const { module, ...others } = filter ?? {};
  const conditions = releaseConditions(others);
  if (filter?.nodes)
    conditions.push(await linkCondition(context, 'release', filter.nodes, releases.releaseKey));
  const where = [!filter?.includeDeleted && LIVE_RELEASE, ...conditions];
  const query = { table: releases, where, order: ORDERS[orderBy ?? 'DOWNLOADS'] };
  if (module != null) return context.pager.childrenOf(releases.moduleKey, moduleKey(module), query, page);
  const listed = context.pager.list(query, page);
  return filter?.includeDeleted || conditions.some(Boolean)
    ? listed
    : withStoredTotal(context, listed, 'releaseCount');
}

export function releasesOf(
  context: Context,
  module: ModuleRow,
  { filter, includeDeleted, ...page }: ModulereleasesArgs,
): Page<ReleaseRow> {
  const where = [
    !(includeDeleted || filter?.includeDeleted) && LIVE_RELEASE,
    ...releaseConditions(filter ?? {}),
  ];
  const query = { table: releases, where, order: ORDERS.VERSION };
  return context.pager.childrenOf(releases.moduleKey, module.moduleKey, query, page);
}

export async function moduleOf({ loaders }: Context, release: ReleaseRow): Promise<ModuleRow> {
  const module = await loaders.moduleByKey(release.moduleKey);
  if (!module) throw new Error(`The release ${release.slug} has no module.`);
  return module;
}

export async function isOutdated(context: Context, release: ReleaseRow): Promise<boolean> {
  const current = await currentReleaseOf(context, await moduleOf(context, release));
  return current !== null && current.versionKey > release.versionKey;
}
