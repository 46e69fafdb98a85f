import { In } from 'typeorm';
import type { Transaction } from '../../../platform/database/session.js';
import { notFound } from '../../../platform/errors.js';
import { ContentRow, CountRow, EntryRow, NameRow, RevisionRow, SearchRow, SequenceRow } from '../entities.js';
import { type Channel, formatId } from '../rules/ids.js';
import { type Revision, headsOf, idOf, listedOf, viewOf } from '../rules/resolution.js';
import { searchRowOf } from '../rules/search-text.js';
import { MULTI_SERIES } from '../rules/series.js';

export interface Receipt {
  id: string;
  promulgatedId: string | null;
  changed: boolean;
  view: Revision;
}

/** Writes the name's row, so that a rival change waits or, on another Galera node, conflicts and runs again. */
export async function lockName(transaction: Transaction, name: string): Promise<NameRow> {
  const names = transaction.getRepository(NameRow);
  const existing = await names.lockOneBy({ name });
  const row = { name, holderKey: existing?.holderKey ?? null, changes: (existing?.changes ?? 0) + 1 };
  await (existing ? names.update({ name }, row) : names.insert(row));
  return row;
}

/** The entry and row of a revision as they stand once its name is locked. */
export async function lockRevision(
  transaction: Transaction,
  view: Revision,
): Promise<{ entry: EntryRow; row: RevisionRow; name: NameRow }> {
  const name = await lockName(transaction, view.name);
  const entry = await transaction.getRepository(EntryRow).findOneBy({ entryKey: view.entryKey });
  const row = await transaction.getRepository(RevisionRow).findOneBy({ id: view.id });
  if (!entry || !row) throw notFound(`${formatId(idOf(view))} was deleted a moment ago.`);
  return { entry, row, name };
}

export function revisionsIn(transaction: Transaction, { entryKey }: EntryRow): Promise<RevisionRow[]> {
  return transaction.getRepository(RevisionRow).findBy({ entryKey });
}

export function joined({ owner, promulgated, acls }: EntryRow, row: RevisionRow, channel: Channel): Revision {
  return viewOf({ ...row, owner, promulgated, acls }, channel, false);
}

export function receiptFor(view: Revision, changed: boolean): Receipt {
  const promulgatedId = view.aliasRevision === null ? null : formatId(idOf(view, true));
  return { id: formatId(idOf(view, false)), promulgatedId, changed, view };
}

/**
 * Takes the next number of an entry or a name, or notes `fixed` as taken. A multi-series revision answers in
 * each of its series, so its number lies above all of theirs.
 */
export async function takeNumber(
  transaction: Transaction,
  subject: string,
  { series, supportedSeries }: Pick<RevisionRow, 'series' | 'supportedSeries'>,
  scope: 'covered series' | 'all series',
  fixed: number | null = null,
): Promise<number> {
  const covered = [...new Set([series, ...supportedSeries])];
  const sequences = transaction.getRepository(SequenceRow);
  const stored = await sequences.findBy({ subject });
  const rivals = stored.filter(
    (row) => covered.includes(row.series) || (series === MULTI_SERIES && scope === 'all series'),
  );
  const number = fixed ?? Math.max(0, ...rivals.map((row) => row.nextNumber));
  const nextIn = (name: string): number =>
    Math.max(number + 1, stored.find((row) => row.series === name)?.nextNumber ?? 0);
  await sequences.upsert(covered.map((name) => ({ subject, series: name, nextNumber: nextIn(name) })));
  return number;
}

export async function giveAlias(
  transaction: Transaction,
  row: RevisionRow,
  fixed: number | null = null,
): Promise<void> {
  if (row.aliasRevision !== null) return;
  row.aliasRevision = await takeNumber(transaction, row.name, row, 'covered series', fixed);
  const { aliasRevision, entryKey, series, revision } = row;
  await transaction.getRepository(RevisionRow).update({ id: row.id }, { aliasRevision });
  await transaction
    .getRepository(CountRow)
    .update({ activity: 'archive-download', entryKey, series, revision }, { aliasRevision });
}

async function indexForSearch(transaction: Transaction, revision: RevisionRow): Promise<void> {
  const stored = await transaction.getRepository(ContentRow).find({
    select: { revisionId: true, metadata: true, bundle: true, readme: true },
    where: { revisionId: revision.id },
  });
  await transaction.getRepository(SearchRow).insert(stored.map((parts) => searchRowOf(revision, parts)));
}

/** Brings all that is derived from an entry's revisions up to date. Every change to them ends with this. */
export async function settle(transaction: Transaction, entry: EntryRow): Promise<void> {
  const rows = await revisionsIn(transaction, entry);
  const published = rows.filter((row) => row.published);
  const heads = headsOf(rows);
  const newest = listedOf(published);
  const unlisted = rows.filter((row) => row.listed && !newest.has(row)).map((row) => row.id);
  if (unlisted.length > 0) await transaction.getRepository(SearchRow).delete({ revisionId: In(unlisted) });
  for (const row of rows) {
    const [head, listed] = [heads.has(row), newest.has(row)];
    if (listed && !row.listed) await indexForSearch(transaction, row);
    if (head !== row.head || listed !== row.listed)
      await transaction.getRepository(RevisionRow).update({ id: row.id }, { head, listed });
  }
  await transaction.getRepository(EntryRow).update(
    { entryKey: entry.entryKey },
    {
      revisionCount: rows.length,
      publishedCount: published.length,
      updatedAt: Date.now(),
    },
  );
}
