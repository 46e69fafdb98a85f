import { loginKey } from '../../../platform/caller.js';
import type { ListQuery, SortKey } from '../../../platform/database/pager.js';
import { Sql, contains, isIn, sql } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import { type Page, type PageArguments, pageOfArray } from '../../../platform/paging.js';
import type { CharmFilter, CharmOrder } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { EntryRow, type Kind, bundleCharms, entries, revisions } from '../entities.js';
import { type Channel, type CharmId, SERIES_NAME, entryKeyOf, tryParseId } from '../rules/ids.js';
import type { Revision } from '../rules/resolution.js';
import { BUNDLE_SERIES } from '../rules/series.js';
import { aclsOf, canReadChannel, canSee, readable, requireStoreAccess } from './access.js';
import { findReadable } from './lookup.js';

/** The entries under the name that access conditions expect. */
const aliasedEntries = tableOf(EntryRow, 'entry');
const ALL_COLUMNS = new Sql('entry.*');

const ORDERS: Record<CharmOrder, SortKey[]> = {
  NAME: [
    [sql`entry.name`, 'ASC'],
    [sql`entry.entryKey`, 'ASC'],
  ],
  DOWNLOADS: [
    [sql`entry.downloads`, 'DESC'],
    [sql`entry.entryKey`, 'DESC'],
  ],
  UPDATED: [
    [sql`entry.updatedAt`, 'DESC'],
    [sql`entry.entryKey`, 'DESC'],
  ],
};

interface EntryListing extends CharmFilter, PageArguments {
  channel: Channel;
  orderBy: CharmOrder;
}

export async function entryOf(context: Context, { entryKey }: Revision): Promise<EntryRow> {
  const entry = await context.loaders.entryByKey(entryKey);
  if (!entry) throw new Error(`A revision of ${entryKey} has no entry.`);
  return entry;
}

async function entryFor(context: Context, kind: Kind, id: CharmId): Promise<EntryRow | null> {
  let entry: EntryRow | null;
  if (id.owner !== null && id.series === null && id.revision === null) {
    // A slug also finds what has development revisions only.
    entry = await context.loaders.entryByKey(entryKeyOf(id.owner, id.name));
    if (entry && !canSee(context, entry)) return null;
  } else {
    const view = await findReadable(context, {
      ...id,
      series: id.series ?? (kind === 'BUNDLE' ? BUNDLE_SERIES : null),
    });
    entry = view && (await entryOf(context, view));
  }
  return entry?.kind === kind ? entry : null;
}

export async function findEntry(context: Context, kind: Kind, text: string): Promise<EntryRow | null> {
  requireStoreAccess(context);
  const id = tryParseId(text);
  return id && entryFor(context, kind, id);
}

/** A node that runs a revision which we do not have still runs that charm. */
export async function charmsNamed(
  context: Context,
  texts: readonly string[],
  page: PageArguments,
): Promise<Page<EntryRow>> {
  const found = await Promise.all(
    texts
      .flatMap((text) => tryParseId(text) ?? [])
      .map((id) => entryFor(context, 'CHARM', { ...id, series: null, revision: null })),
  );
  const unique = new Map(found.flatMap((entry) => (entry ? [[entry.entryKey, entry] as const] : [])));
  return pageOfArray(
    'charms of a node',
    [...unique.values()],
    ({ name, entryKey }) => `${name} ${entryKey}`,
    page,
  );
}

function entryQuery(
  context: Context,
  kind: Kind,
  { channel, orderBy, search, owner, promulgated }: EntryListing,
): ListQuery<EntryRow> {
  return {
    table: aliasedEntries,
    columns: ALL_COLUMNS,
    where: [
      sql`entry.kind = ${kind}`,
      channel === 'PUBLISHED' ? sql`entry.publishedCount > 0` : sql`entry.revisionCount > 0`,
      search && contains(sql`entry.name`, search.toLowerCase()),
      owner != null && sql`entry.ownerKey = ${loginKey(owner)}`,
      promulgated != null && sql`entry.promulgated = ${Number(promulgated)}`,
      readable(context, channel),
    ],
    order: ORDERS[orderBy],
  };
}

export function listEntries(context: Context, kind: Kind, listing: EntryListing): Page<EntryRow> {
  requireStoreAccess(context);
  return context.pager.list(entryQuery(context, kind, listing), listing);
}

export function entriesOwnedBy(
  context: Context,
  kind: Kind,
  login: string,
  listing: EntryListing,
): Page<EntryRow> {
  return context.pager.childrenOf(
    sql`entry.ownerKey`,
    loginKey(login),
    entryQuery(context, kind, listing),
    listing,
  );
}

/** Whatever their ACLs: for other subgraphs only. */
export function promulgatedBy({ database }: Context, owners: readonly string[]): Promise<EntryRow[]> {
  return database.find(
    entries,
    sql`${isIn(sql`ownerKey`, owners.map(loginKey))} AND kind = 'CHARM' AND promulgated = 1`,
  );
}

export function bundlesDeploying(context: Context, charm: EntryRow, page: PageArguments): Page<EntryRow> {
  const query = {
    table: aliasedEntries,
    columns: ALL_COLUMNS,
    where: [readable(context, 'PUBLISHED')],
    order: ORDERS.NAME,
  };
  // "listed <> 0" fits no index, so that the search starts from the charm.
  const join = sql`JOIN ${revisions} AS latest ON latest.entryKey = entry.entryKey AND latest.listed <> 0
    JOIN ${bundleCharms} AS used ON used.revisionId = latest.id AND NOT EXISTS (
      SELECT 1 FROM ${bundleCharms} AS earlier WHERE earlier.revisionId = used.revisionId
        AND earlier.charmKey = used.charmKey AND earlier.ordinal < used.ordinal)`;
  return context.pager.childrenOf(sql`used.charmKey`, charm.entryKey, { ...query, join }, page);
}

export async function latestOf(
  context: Context,
  { owner, name }: EntryRow,
  channel: Channel = 'PUBLISHED',
  series: string | null = null,
): Promise<Revision | null> {
  if (series !== null && (!SERIES_NAME.test(series) || series === 'development')) return null;
  return findReadable(context, { owner, channel, series, name, revision: null });
}

export function permissionsOf(
  context: Context,
  entry: EntryRow,
  channel: Channel,
): ReturnType<typeof aclsOf> | null {
  return canReadChannel(context, entry, channel) ? aclsOf(entry.acls, channel) : null;
}
