import type { ListQuery, SortKey } from '../../../platform/database/pager.js';
import { type Condition, type Sql, allOf, sql } from '../../../platform/database/sql.js';
import { type Page, type PageArguments, mapPage, pageOfArray } from '../../../platform/paging.js';
import type { CharmChangeFilter } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type EntryRow, type JoinedRevision, bundleCharms, revisions, terms } from '../entities.js';
import type { RelationRole } from '../formats/metadata.js';
import { type Channel, parseId } from '../rules/ids.js';
import { REVISION_COLUMNS, joinedRevisions, WITH_ENTRY } from '../loaders.js';
import { type Revision, viewOf } from '../rules/resolution.js';
import { callerFor, readable, requireStoreAccess } from './access.js';
import { resolveForReading } from './lookup.js';

/** Unique among revisions of one number. */
export const BY_NAME: readonly SortKey[] = [
  [sql`${revisions}.name`, 'ASC'],
  [sql`${revisions}.entryKey`, 'ASC'],
  [sql`${revisions}.series`, 'ASC'],
];

const NUMBER = sql`${revisions}.revision`;
const ALIAS_NUMBER = sql`${revisions}.aliasRevision`;

/** Every list of revisions is made here, so that none can forget the channel or the read ACL. */
export function revisionQuery(
  context: Context,
  channel: Channel,
  where: readonly Condition[],
  order: readonly SortKey[],
  join: Sql = sql``,
): ListQuery<JoinedRevision> {
  return {
    table: joinedRevisions,
    columns: REVISION_COLUMNS,
    join: sql`${WITH_ENTRY} ${join}`,
    where: [...where, channel === 'PUBLISHED' && sql`${revisions}.published = 1`, readable(context, channel)],
    order,
  };
}

export function viewsOf(page: Page<JoinedRevision>, channel: Channel, preferAlias: boolean): Page<Revision> {
  return mapPage(page, (row) => viewOf(row, channel, preferAlias));
}

export function revisionsOf(
  context: Context,
  entry: EntryRow,
  channel: Channel,
  page: PageArguments,
): Page<Revision> {
  const order: SortKey[] = [
    [NUMBER, 'DESC'],
    [sql`${revisions}.series`, 'DESC'],
  ];
  const query = revisionQuery(context, channel, [], order);
  return viewsOf(
    context.pager.childrenOf(sql`${revisions}.entryKey`, entry.entryKey, query, page),
    channel,
    false,
  );
}

export async function expandId(
  context: Context,
  text: string,
  page: PageArguments,
): Promise<Page<Revision> | null> {
  const view = await resolveForReading(context, { ...parseId(text), series: null, revision: null });
  if (!view) return null;
  const { aliased, channel, name, entryKey } = view;
  const family = aliased
    ? sql`${revisions}.name = ${name} AND ${ALIAS_NUMBER} >= 0`
    : sql`${revisions}.entryKey = ${entryKey}`;
  const order: SortKey[] = [
    [sql`${revisions}.series`, 'ASC'],
    [aliased ? ALIAS_NUMBER : NUMBER, 'ASC'],
  ];
  return viewsOf(
    context.pager.list(revisionQuery(context, channel, [family], order), page),
    channel,
    aliased,
  );
}

export function historyOf(context: Context, view: Revision, page: PageArguments): Page<Revision> {
  if (callerFor(context) !== callerFor(context, view))
    return pageOfArray('revision', [view], ({ id }) => id, page);
  const { aliased, channel } = view;
  const family = aliased
    ? sql`subject.name = ${revisions}.name AND ${ALIAS_NUMBER} >= 0`
    : sql`subject.entryKey = ${revisions}.entryKey`;
  const join = sql`JOIN ${revisions} AS subject ON ${family} AND subject.series = ${revisions}.series`;
  const query = revisionQuery(context, channel, [], [[aliased ? ALIAS_NUMBER : NUMBER, 'DESC']], join);
  return viewsOf(context.pager.childrenOf(sql`subject.id`, view.id, query, page), channel, aliased);
}

export interface Related {
  role: RelationRole;
  interface: string;
  revision: Revision;
}

export function relatedTo(
  context: Context,
  view: Revision,
  page: PageArguments & { allRevisions: boolean },
): Page<Related> {
  // "listed <> 0" below fits no index, so that the search starts from the interfaces.
  const join = sql`JOIN ${terms} AS theirs ON theirs.revisionId = ${revisions}.id
    JOIN ${terms} AS ours ON ours.term = theirs.term AND ours.facet IN ('PROVIDES', 'REQUIRES')
      AND theirs.facet = CASE ours.facet WHEN 'PROVIDES' THEN 'REQUIRES' ELSE 'PROVIDES' END`;
  const order: SortKey[] = [
    [sql`theirs.facet`, 'ASC'],
    [sql`theirs.term`, 'ASC'],
    ...BY_NAME,
    [NUMBER, 'ASC'],
  ];
  const query = revisionQuery(
    context,
    'PUBLISHED',
    [!page.allRevisions && sql`${revisions}.listed <> 0`],
    order,
    join,
  );
  const columns = sql`${REVISION_COLUMNS}, theirs.facet, theirs.term`;
  return mapPage(
    context.pager.childrenOf(sql`ours.revisionId`, view.id, { ...query, columns }, page),
    (row) => {
      const { facet, term } = row as JoinedRevision & { facet: RelationRole; term: string };
      return { role: facet, interface: term, revision: viewOf(row, 'PUBLISHED', true) };
    },
  );
}

interface Containment extends PageArguments {
  anySeries: boolean;
  anyRevision: boolean;
  allResults: boolean;
}

/** Whether a bundle's charm id, in the table named `written`, spells the revision in the table `subject`. */
function spells(written: Sql, { aliased }: Revision, { anySeries, anyRevision }: Containment): Sql {
  return allOf([
    sql`${written}.name = subject.name`,
    aliased
      ? sql`${written}.ownerKey = ''`
      : sql`${written}.ownerKey <> '' AND ${written}.charmKey = subject.entryKey`,
    !anyRevision &&
      sql`${written}.revision = ${aliased ? sql`subject.aliasRevision` : sql`subject.revision`}`,
    !anySeries &&
      sql`${written}.series = subject.series OR EXISTS (SELECT 1 FROM ${terms} AS supported
        WHERE supported.revisionId = subject.id AND supported.facet = 'SERIES' AND supported.term = ${written}.series)`,
  ]);
}

export function bundlesContaining(context: Context, view: Revision, options: Containment): Page<Revision> {
  const join = sql`JOIN ${bundleCharms} AS used ON used.revisionId = ${revisions}.id
    JOIN ${revisions} AS subject ON ${spells(sql`used`, view, options)}`;
  const firstMention = sql`NOT EXISTS (SELECT 1 FROM ${bundleCharms} AS earlier
    WHERE earlier.revisionId = used.revisionId AND earlier.ordinal < used.ordinal
      AND ${spells(sql`earlier`, view, options)})`;
  // CROSS JOIN makes SQLite start from this bundle's revisions, not from every use of the charm.
  const newest = sql`NOT EXISTS (SELECT 1 FROM ${revisions} AS newer CROSS JOIN ${bundleCharms} AS later
    WHERE later.revisionId = newer.id AND newer.entryKey = ${revisions}.entryKey AND newer.revision > ${NUMBER}
      AND newer.published = 1 AND ${spells(sql`later`, view, options)})`;
  const order: SortKey[] = [...BY_NAME, [NUMBER, 'DESC']];
  const query = revisionQuery(
    context,
    'PUBLISHED',
    [firstMention, !options.allResults && newest],
    order,
    join,
  );
  return viewsOf(context.pager.childrenOf(sql`subject.id`, view.id, query, options), 'PUBLISHED', true);
}

export function listChanges(
  context: Context,
  { since, before, ...page }: PageArguments & CharmChangeFilter,
): Page<Revision> {
  requireStoreAccess(context);
  const where = [
    since != null && sql`publishedAt >= ${since}`,
    before != null && sql`publishedAt < ${before}`,
  ];
  const order: SortKey[] = [
    [sql`publishedAt`, 'DESC'],
    [sql`${revisions}.id`, 'DESC'],
  ];
  return viewsOf(
    context.pager.list(revisionQuery(context, 'PUBLISHED', where, order), page),
    'PUBLISHED',
    true,
  );
}
