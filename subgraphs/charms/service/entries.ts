import { In, LessThan, MoreThan, Not } from 'typeorm';
import { loginKey } from '../../../platform/caller.js';
import { exists, innerJoin, matching, not } from '../../../platform/database/conditions.js';
import { among } from '../../../platform/database/key-sets.js';
import type { ListQuery, SortKey } from '../../../platform/database/pager.js';
import { type Sql, allOf, anyOf, contains, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { linkCondition } from '../../../platform/node-links.js';
import { type Page, type PageArguments, pageOfArray } from '../../../platform/paging.js';
import type { CharmFilter, CharmOrder, LinkedNodesFilter } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { EntryRow, type Kind, bundleCharms, earlierCharms, entries, revisions } from '../entities.js';
import { ARCHITECTURES } from '../rules/builds.js';
import { type Channel, type CharmId, SERIES_NAME, entryKeyOf, tryParseId } from '../rules/ids.js';
import type { Revision } from '../rules/resolution.js';
import { BUNDLE_SERIES } from '../rules/series.js';
import { aclsOf, canReadChannel, canSee, readable, requireStoreAccess } from './access.js';
import { findAnyBuild, findReadable } from './lookup.js';

export const ANY_ARCHITECTURE = 'any';

const ORDERS: Record<CharmOrder, SortKey[]> = {
  NAME: [
    [entries.name, 'ASC'],
    [entries.entryKey, 'ASC'],
  ],
  DOWNLOADS: [
    [entries.downloads, 'DESC'],
    [entries.entryKey, 'DESC'],
  ],
  UPDATED: [
    [entries.updatedAt, 'DESC'],
    [entries.entryKey, 'DESC'],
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
    const view = await findAnyBuild(context, {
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

/** An id with no owner counts for the charm that holds the name now. */
function hasNodes(context: Context, kind: Kind, filter: LinkedNodesFilter): Promise<Sql> {
  if (kind === 'BUNDLE')
    throw invalidField('nodes', 'Nodes run charms, so bundles cannot be filtered by "nodes".');
  const { database } = context;
  return linkCondition(context, 'charm', filter, (keys) =>
    anyOf([
      among(database, entries.entryKey, keys),
      allOf([matching(entries, { promulgated: true }), among(database, entries.name, keys)]),
    ]),
  );
}

async function entryQuery(
  context: Context,
  kind: Kind,
  { channel, orderBy, search, owner, promulgated, nodes }: EntryListing,
): Promise<ListQuery<EntryRow>> {
  return {
    table: entries,
    where: [
      matching(entries, { kind }),
      matching(
        entries,
        channel === 'PUBLISHED' ? { publishedCount: MoreThan(0) } : { revisionCount: MoreThan(0) },
      ),
      search && contains(entries.name, search.toLowerCase()),
      owner != null && matching(entries, { ownerKey: loginKey(owner) }),
      promulgated != null && matching(entries, { promulgated }),
      nodes && (await hasNodes(context, kind, nodes)),
      readable(context, channel),
    ],
    order: ORDERS[orderBy],
  };
}

export async function listEntries(
  context: Context,
  kind: Kind,
  listing: EntryListing,
): Promise<Page<EntryRow>> {
  requireStoreAccess(context);
  return context.pager.list(await entryQuery(context, kind, listing), listing);
}

export async function entriesOwnedBy(
  context: Context,
  kind: Kind,
  login: string,
  listing: EntryListing,
): Promise<Page<EntryRow>> {
  return context.pager.childrenOf(
    entries.ownerKey,
    loginKey(login),
    await entryQuery(context, kind, listing),
    listing,
  );
}

/** Whatever their ACLs: for other subgraphs only. */
export function promulgatedBy({ database }: Context, owners: readonly string[]): Promise<EntryRow[]> {
  return database
    .getRepository(EntryRow)
    .findBy({ ownerKey: In(owners.map(loginKey)), kind: 'CHARM', promulgated: true });
}

export function bundlesDeploying(context: Context, charm: EntryRow, page: PageArguments): Page<EntryRow> {
  const { revisionId, charmKey, ordinal } = bundleCharms;
  // Not(false) fits no index, so that the search starts from the charm.
  const latest = innerJoin(revisions, { entryKey: entries.entryKey, listed: Not(false) });
  const repeated = exists(earlierCharms, [
    matching(earlierCharms, { revisionId, charmKey, ordinal: LessThan(ordinal) }),
  ]);
  const query = {
    table: entries,
    join: sql`${latest} ${innerJoin(bundleCharms, { revisionId: revisions.id })}`,
    where: [not(repeated), readable(context, 'PUBLISHED')],
    order: ORDERS.NAME,
  };
  return context.pager.childrenOf(charmKey, charm.entryKey, query, page);
}

export async function latestOf(
  context: Context,
  { owner, name }: EntryRow,
  channel: Channel = 'PUBLISHED',
  series: string | null = null,
  architecture: string | null = null,
): Promise<Revision | null> {
  if (series !== null && (!SERIES_NAME.test(series) || series === 'development')) return null;
  const id = { owner, channel, series, name, revision: null };
  if (architecture === ANY_ARCHITECTURE) return findAnyBuild(context, id);
  if (architecture !== null && !ARCHITECTURES.includes(architecture))
    throw invalidField(
      'architecture',
      `The architecture must be ${ARCHITECTURES.join(', ')} or ${ANY_ARCHITECTURE}.`,
    );
  return findReadable(context, { ...id, architecture: architecture ?? undefined });
}

export function permissionsOf(
  context: Context,
  entry: EntryRow,
  channel: Channel,
): ReturnType<typeof aclsOf> | null {
  return canReadChannel(context, entry, channel) ? aclsOf(entry.acls, channel) : null;
}
