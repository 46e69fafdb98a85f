import { In, MoreThanOrEqual, Not } from 'typeorm';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import type { ListQuery, SortKey } from '../../../platform/database/pager.js';
import { type Condition, type Sql, joinSql, sql } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import { type TimeRange, during, isDuring } from '../../../platform/database/time-range.js';
import { type Page, type PageArguments, mapPage, pageOfArray } from '../../../platform/paging.js';
import type { CharmChangeFilter } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type EntryRow, type JoinedRevision, RevisionRow, TermRow, revisions, terms } from '../entities.js';
import type { RelationRole } from '../formats/metadata.js';
import { JOINED_REVISION, WITH_ENTRY } from '../loaders.js';
import { overlap } from '../rules/builds.js';
import { type Channel, MAX_REVISION, parseId } from '../rules/ids.js';
import { type Revision, idOf, matches, viewOf } from '../rules/resolution.js';
import { callerFor, canRead, readable, requireStoreAccess } from './access.js';
import { resolveAnyBuild } from './lookup.js';

type Listing = PageArguments & { filter?: TimeRange | null };

/** Unique among revisions of one number. */
export const BY_NAME: readonly SortKey[] = [
  [revisions.name, 'ASC'],
  [revisions.entryKey, 'ASC'],
  [revisions.series, 'ASC'],
];

/** The revision that a list is about. */
export const subject = tableOf(RevisionRow, 'subject');
const ours = tableOf(TermRow, 'ours');

const HAS_ALIAS = matching(revisions, { aliasRevision: MoreThanOrEqual(0) });
const RELATED_REVISION = { ...JOINED_REVISION, facet: terms.facet, term: terms.term };

/** Every list of revisions is made here, so that none can forget the channel or the read ACL. */
export function revisionQuery(
  context: Context,
  channel: Channel,
  where: readonly Condition[],
  order: readonly SortKey[],
  joins: readonly Sql[] = [],
): ListQuery<JoinedRevision> {
  return {
    table: revisions,
    select: JOINED_REVISION,
    join: joinSql([WITH_ENTRY, ...joins], ' '),
    where: [
      ...where,
      channel === 'PUBLISHED' && matching(revisions, { published: true }),
      readable(context, channel),
    ],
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
  { filter, ...page }: Listing,
): Page<Revision> {
  const order: SortKey[] = [
    [revisions.revision, 'DESC'],
    [revisions.series, 'DESC'],
  ];
  const query = revisionQuery(context, channel, during(revisions.uploadedAt, filter), order);
  return viewsOf(context.pager.childrenOf(revisions.entryKey, entry.entryKey, query, page), channel, false);
}

export async function expandId(
  context: Context,
  text: string,
  page: PageArguments,
): Promise<Page<Revision> | null> {
  const view = await resolveAnyBuild(context, { ...parseId(text), series: null, revision: null });
  if (!view) return null;
  const { aliased, channel, name, entryKey } = view;
  const family = [matching(revisions, aliased ? { name } : { entryKey }), aliased && HAS_ALIAS];
  const order: SortKey[] = [
    [revisions.series, 'ASC'],
    [aliased ? revisions.aliasRevision : revisions.revision, 'ASC'],
  ];
  return viewsOf(context.pager.list(revisionQuery(context, channel, family, order), page), channel, aliased);
}

/** Clients upgrade to the first of a history, so a packed charm's holds only builds that could take its place. */
async function historyOfBuild(
  context: Context,
  view: Revision,
  { filter, ...page }: Listing,
): Promise<Page<Revision>> {
  const family = { ...idOf(view), series: null, revision: null };
  const views = (await context.loaders.revisionsByName(view.name))
    .filter((row) => matches(family, row) && row.series === view.series && overlap(view, row))
    .map((row) => viewOf(row, view.channel, view.aliased))
    .filter((other) => canRead(context, other) && isDuring(other.uploadedAt, filter));
  const newestFirst = (other: Revision): string =>
    String(2 * MAX_REVISION - (idOf(other).revision ?? 0)).padStart(10, '0');
  return pageOfArray('builds', views, newestFirst, page);
}

export async function historyOf(context: Context, view: Revision, page: Listing): Promise<Page<Revision>> {
  if (callerFor(context) !== callerFor(context, view))
    return pageOfArray(
      'revision',
      isDuring(view.uploadedAt, page.filter) ? [view] : [],
      ({ id }) => id,
      page,
    );
  if (view.bases) return historyOfBuild(context, view, page);
  const { aliased, channel } = view;
  const { name, entryKey, series } = revisions;
  const join = innerJoin(subject, aliased ? { name, series } : { entryKey, series });
  const order: SortKey[] = [[aliased ? revisions.aliasRevision : revisions.revision, 'DESC']];
  const query = revisionQuery(
    context,
    channel,
    [aliased && HAS_ALIAS, ...during(revisions.uploadedAt, page.filter)],
    order,
    [join],
  );
  return viewsOf(context.pager.childrenOf(subject.id, view.id, query, page), channel, aliased);
}

type RelatedRow = JoinedRevision & Pick<TermRow, 'facet' | 'term'>;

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
  const opposite = sql`${terms.facet} = CASE ${ours.facet} WHEN 'PROVIDES' THEN 'REQUIRES' ELSE 'PROVIDES' END`;
  // Not(false) fits no index, so that the search starts from the interfaces.
  const where = [opposite, !page.allRevisions && matching(revisions, { listed: Not(false) })];
  const order: SortKey[] = [
    [terms.facet, 'ASC'],
    [terms.term, 'ASC'],
    ...BY_NAME,
    [revisions.revision, 'ASC'],
  ];
  const query = revisionQuery(context, 'PUBLISHED', where, order, [
    innerJoin(terms, { revisionId: revisions.id }),
    innerJoin(ours, { term: terms.term, facet: In(['PROVIDES', 'REQUIRES']) }),
  ]);
  return mapPage(
    context.pager.childrenOf<RelatedRow>(
      ours.revisionId,
      view.id,
      { ...query, select: RELATED_REVISION },
      page,
    ),
    ({ facet, term, ...row }) => ({
      role: facet === 'PROVIDES' ? facet : 'REQUIRES',
      interface: term,
      revision: viewOf(row, 'PUBLISHED', true),
    }),
  );
}

export function listChanges(
  context: Context,
  { since, before, ...page }: PageArguments & CharmChangeFilter,
): Page<Revision> {
  requireStoreAccess(context);
  const where = during(revisions.publishedAt, { since, before });
  const order: SortKey[] = [
    [revisions.publishedAt, 'DESC'],
    [revisions.id, 'DESC'],
  ];
  return viewsOf(
    context.pager.list(revisionQuery(context, 'PUBLISHED', where, order), page),
    'PUBLISHED',
    true,
  );
}
