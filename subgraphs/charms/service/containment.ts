import { In, LessThan, MoreThan, Not } from 'typeorm';
import { exists, innerJoin, matching, not } from '../../../platform/database/conditions.js';
import { type Sql, allOf, anyOf, sql } from '../../../platform/database/sql.js';
import { type Table, tableOf } from '../../../platform/database/table.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { BundleCharmRow, RevisionRow, bundleCharms, earlierCharms, revisions, terms } from '../entities.js';
import { ARCHITECTURES, runsOn } from '../rules/builds.js';
import { formatId } from '../rules/ids.js';
import { type Revision, idOf } from '../rules/resolution.js';
import { BY_NAME, revisionQuery, subject, viewsOf } from './revision-lists.js';

const newer = tableOf(RevisionRow, 'newer');
const laterCharms = tableOf(BundleCharmRow, 'later');

/** One way to write an id, and the series with which it leads to some revision. Empty stands for none. */
interface Form {
  aliased: boolean;
  pinned: boolean;
  series: string[];
}

/** The ids that resolve to this revision now. */
async function formsOf({ loaders }: Context, view: Revision): Promise<Form[]> {
  const architecture = view.bases ? ARCHITECTURES.find((name) => runsOn(view, null, name)) : undefined;
  const candidates = ['', ...view.supportedSeries];
  const formOf = async (aliased: boolean, pinned: boolean): Promise<Form> => {
    const id = { ...idOf(view, aliased), architecture, ...(!pinned && { revision: null }) };
    const found = await Promise.all(
      candidates.map((series) => loaders.revisionById(formatId({ ...id, series }))),
    );
    return { aliased, pinned, series: candidates.filter((_, index) => found[index]?.id === view.id) };
  };
  const spellings = view.aliasRevision === null ? [false] : [false, true];
  const forms = await Promise.all(
    spellings.flatMap((aliased) => [formOf(aliased, true), formOf(aliased, false)]),
  );
  return forms.filter(({ series }) => series.length > 0);
}

interface Containment extends PageArguments {
  anySeries: boolean;
  anyRevision: boolean;
  allResults: boolean;
}

/** Whether a bundle's charm id leads to the revision in `subject`, or would but for a part that may differ. */
function leadsTo(
  written: Table<BundleCharmRow>,
  view: Revision,
  forms: readonly Form[],
  { anySeries, anyRevision }: Containment,
): Sql {
  const owned = (aliased: boolean): Sql =>
    matching(written, aliased ? { ownerKey: '' } : { ownerKey: Not(''), charmKey: subject.entryKey });
  const numbered = (aliased: boolean): Sql =>
    matching(written, { revision: aliased ? subject.aliasRevision : subject.revision });
  const supported = matching(terms, { revisionId: subject.id, facet: 'SERIES', term: written.series });
  const loosely = allOf([
    owned(view.aliased),
    !anyRevision && numbered(view.aliased),
    !anySeries && anyOf([matching(written, { series: subject.series }), exists(terms, [supported])]),
  ]);
  const exactly = forms.map(({ aliased, pinned, series }) =>
    allOf([
      owned(aliased),
      pinned ? numbered(aliased) : matching(written, { revision: LessThan(0) }),
      !anySeries && matching(written, { series: In(series) }),
    ]),
  );
  return allOf([matching(written, { name: subject.name }), anyOf([loosely, ...exactly])]);
}

export async function bundlesContaining(
  context: Context,
  view: Revision,
  options: Containment,
): Promise<Page<Revision>> {
  const forms = await formsOf(context, view);
  const repeated = exists(earlierCharms, [
    matching(earlierCharms, { revisionId: bundleCharms.revisionId, ordinal: LessThan(bundleCharms.ordinal) }),
    leadsTo(earlierCharms, view, forms, options),
  ]);
  // CROSS JOIN makes SQLite start from this bundle's revisions, not from every use of the charm.
  const superseded = exists(sql`${newer} CROSS JOIN ${laterCharms}`, [
    matching(laterCharms, { revisionId: newer.id }),
    matching(newer, {
      entryKey: revisions.entryKey,
      revision: MoreThan(revisions.revision),
      published: true,
    }),
    leadsTo(laterCharms, view, forms, options),
  ]);
  const where = [not(repeated), !options.allResults && not(superseded)];
  const query = revisionQuery(
    context,
    'PUBLISHED',
    where,
    [...BY_NAME, [revisions.revision, 'DESC']],
    [
      innerJoin(bundleCharms, { revisionId: revisions.id }),
      sql`JOIN ${subject} ON ${leadsTo(bundleCharms, view, forms, options)}`,
    ],
  );
  return viewsOf(context.pager.childrenOf(subject.id, view.id, query, options), 'PUBLISHED', true);
}
