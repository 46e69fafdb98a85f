import { MoreThan } from 'typeorm';
import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import { badInput, forbidden } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import {
  BundleCharmRow,
  ContentRow,
  type EntryRow,
  InfoRow,
  RevisionRow,
  SearchRow,
  TermRow,
} from '../entities.js';
import { overlap } from '../rules/builds.js';
import { formatId, parseId } from '../rules/ids.js';
import { idOf } from '../rules/resolution.js';
import { MULTI_SERIES } from '../rules/series.js';
import { requireRevisionWrite, requireWrite } from './access.js';
import { countActivity } from './activity.js';
import { type Receipt, giveAlias, joined, lockRevision, receiptFor, settle } from './ledger.js';
import { resolveTarget } from './lookup.js';
import { dropUnusedResources } from './resources.js';

/** Moves a revision between the channels, and tells whether it had to. Its name must be locked. */
export async function setPublished(
  context: Context,
  transaction: Transaction,
  entry: EntryRow,
  row: RevisionRow,
  published: boolean,
): Promise<boolean> {
  if (row.published === published) return false;
  const { id, entryKey, series } = row;
  const revisions = transaction.getRepository(RevisionRow);
  await revisions.update({ id }, { published, publishedAt: published ? Date.now() : 0 });
  const newer = { entryKey, series, revision: MoreThan(row.revision), published: true };
  // An alias for an older revision would be the highest, and so would roll everyone back.
  if (published && entry.promulgated && !(await revisions.findBy(newer)).some((other) => overlap(row, other)))
    await giveAlias(transaction, row);
  await settle(transaction, entry);
  const subject = formatId(idOf(joined(entry, row, 'PUBLISHED')));
  await recordAudit(context, transaction, {
    action: published ? 'charm.publish' : 'charm.unpublish',
    subject,
  });
  return true;
}

export async function publish(context: Context, text: string, published: boolean): Promise<Receipt> {
  const id = parseId(text);
  if (id.channel !== 'PUBLISHED')
    throw forbidden(`Publish and unpublish by an id without "development/", not by ${text}.`);
  const seesAll = published || id.revision !== null;
  const view = await resolveTarget(context, { ...id, channel: seesAll ? 'DEVELOPMENT' : 'PUBLISHED' });
  return context.database.transaction(async (transaction) => {
    const { entry, row } = await lockRevision(transaction, view);
    requireWrite(context, entry, ['PUBLISHED'], row);
    const changed = await setPublished(context, transaction, entry, row, published);
    return receiptFor(joined(entry, row, published ? 'PUBLISHED' : 'DEVELOPMENT'), changed);
  });
}

export async function deleteRevision(context: Context, text: string): Promise<boolean> {
  const id = parseId(text);
  const partial = badInput(
    `To delete, give the series and the revision; ${text} leaves one out. expand-id lists them all.`,
  );
  if (id.revision === null) throw partial;
  const view = await resolveTarget(context, id);
  if (id.series === null && view.series !== MULTI_SERIES) throw partial;
  await context.database.transaction(async (transaction) => {
    const { entry, row } = await lockRevision(transaction, view);
    const locked = joined(entry, row, id.channel);
    requireRevisionWrite(context, locked);
    for (const entity of [ContentRow, TermRow, SearchRow, BundleCharmRow])
      await transaction.getRepository<{ revisionId: string }>(entity).delete({ revisionId: row.id });
    await transaction.getRepository(InfoRow).delete({ subject: row.id });
    await transaction.getRepository(RevisionRow).delete({ id: row.id });
    await context.blobs.release(transaction, [row.blobId]);
    await dropUnusedResources(context, transaction, row);
    await settle(transaction, entry);
    await countActivity(transaction, 'archive-delete', locked);
    const subject = formatId({ ...idOf(locked), channel: 'PUBLISHED' });
    await recordAudit(context, transaction, { action: 'charm.delete', subject });
  });
  return true;
}
