import { recordAudit } from '../../../platform/audit.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { newId } from '../../../platform/ids.js';
import type { Context } from '../context.js';
import { BundleCharmRow, ContentRow, EntryRow, RevisionRow, TermRow } from '../entities.js';
import type { Contents } from '../formats/archive.js';
import { foldTag } from '../formats/metadata.js';
import { overlap } from '../rules/builds.js';
import { entryKeyOf, parseId } from '../rules/ids.js';
import { popularityOf } from '../rules/search-text.js';
import { MULTI_SERIES } from '../rules/series.js';
import { defaultAcls } from './access.js';
import { countActivity } from './activity.js';
import {
  type Receipt,
  giveAlias,
  joined,
  lockName,
  receiptFor,
  revisionsIn,
  settle,
  takeNumber,
} from './ledger.js';
import { indexReaders } from './permissions.js';
import { setHolder } from './promulgation.js';
import { setPublished } from './publishing.js';
import { type UploadId, checkFitsEntry, checkNumberFree, kindOf, requireUploader } from './upload-rules.js';

export interface VerifiedArchive {
  blob: StoredBlob;
  sha384: string;
  contents: Contents;
  supportedSeries: string[];
}

async function createEntry(context: Context, transaction: Transaction, id: UploadId): Promise<EntryRow> {
  const { owner, name } = id;
  const entry: EntryRow = {
    entryKey: entryKeyOf(owner, name),
    owner,
    ownerKey: loginKey(owner),
    name,
    kind: kindOf(id),
    promulgated: false,
    acls: defaultAcls(context, owner),
    revisionCount: 0,
    publishedCount: 0,
    downloads: 0,
    popularity: popularityOf(0),
    createdAt: Date.now(),
    updatedAt: Date.now(),
  };
  await transaction.getRepository(EntryRow).insert(entry);
  await indexReaders(transaction, entry.entryKey, entry.acls);
  return entry;
}

function termsOf(
  revisionId: string,
  { contents: { metadata, bundle }, supportedSeries }: VerifiedArchive,
): TermRow[] {
  const facet = (name: TermRow['facet'], values: readonly string[]): TermRow[] =>
    [...new Set(values)].map((term) => ({ revisionId, facet: name, term }));
  const interfaces = (role: 'PROVIDES' | 'REQUIRES'): TermRow[] =>
    facet(
      role,
      metadata?.relations
        .filter((relation) => relation.role === role)
        .map((relation) => relation.interface) ?? [],
    );
  // A filter reads spaces as "and", so a tag of two words is found by both.
  const tags = (metadata ?? bundle)?.tags.flatMap((tag) => foldTag(tag).match(/\S+/g) ?? []) ?? [];
  return [
    ...facet('SERIES', supportedSeries),
    ...facet('TAG', tags),
    ...interfaces('PROVIDES'),
    ...interfaces('REQUIRES'),
  ];
}

function bundleCharmsOf(revisionId: string, { contents }: VerifiedArchive): BundleCharmRow[] {
  return [...contents.charmKeys].map(([text, charmKey], ordinal) => {
    const { owner, series, name, revision } = parseId(text);
    return {
      revisionId,
      ordinal,
      ownerKey: loginKey(owner ?? ''),
      series: series ?? '',
      name,
      revision: revision ?? -1,
      charmKey,
    };
  });
}

/** A revision that has these bytes, and that no later build has replaced, stands for the upload, and is published if the id asks for that. */
export async function reuseNewest(
  context: Context,
  transaction: Transaction,
  id: UploadId,
  entry: EntryRow,
  rows: readonly RevisionRow[],
  sha384: string,
): Promise<Receipt | null> {
  const line = rows.filter((row) => row.series === (id.series ?? MULTI_SERIES));
  const newest = line.find(
    (row) =>
      row.sha384 === sha384 && !line.some((other) => other.revision > row.revision && overlap(row, other)),
  );
  if (!newest) return null;
  const changed =
    id.channel === 'PUBLISHED' && (await setPublished(context, transaction, entry, newest, true));
  return receiptFor(joined(entry, newest, id.channel), changed);
}

async function insertRevision(
  context: Context,
  transaction: Transaction,
  id: UploadId,
  archive: VerifiedArchive,
): Promise<RevisionRow> {
  const { blob, sha384, supportedSeries } = archive;
  const { bases, metadata, bundle, actions, config, warnings, readme, icon, files } = archive.contents;
  const entryKey = entryKeyOf(id.owner, id.name);
  const line = { series: id.series ?? MULTI_SERIES, supportedSeries };
  const published = id.channel === 'PUBLISHED';
  const uploadedAt = Date.now();
  const row: RevisionRow = {
    ...line,
    id: newId(),
    entryKey,
    name: id.name,
    revision: await takeNumber(transaction, entryKey, line, 'all series', id.revision),
    aliasRevision: null,
    published,
    listed: false,
    head: false,
    blobId: blob.id,
    size: blob.size,
    sha256: blob.sha256,
    sha384,
    uploadedAt,
    publishedAt: published ? uploadedAt : 0,
    bases,
  };
  await context.blobs.claim(transaction, blob);
  await transaction.getRepository(RevisionRow).insert(row);
  await transaction
    .getRepository(ContentRow)
    .insert({ revisionId: row.id, metadata, bundle, actions, config, warnings, readme, icon, files });
  await transaction.getRepository(TermRow).insert(termsOf(row.id, archive));
  await transaction.getRepository(BundleCharmRow).insert(bundleCharmsOf(row.id, archive));
  return row;
}

export async function storeArchive(
  context: Context,
  transaction: Transaction,
  id: UploadId,
  archive: VerifiedArchive,
  aliasNumber: number | null,
): Promise<Receipt> {
  const name = await lockName(transaction, id.name);
  const existing = await transaction
    .getRepository(EntryRow)
    .findOneBy({ entryKey: entryKeyOf(id.owner, id.name) });
  requireUploader(context, id, existing);
  const entry = existing ?? (await createEntry(context, transaction, id));
  const rows = await revisionsIn(transaction, entry);
  const reused =
    id.revision === null && (await reuseNewest(context, transaction, id, entry, rows, archive.sha384));
  if (reused) return reused;

  checkFitsEntry(id, entry, rows);
  checkNumberFree(
    id,
    archive.supportedSeries,
    rows.filter(({ revision }) => revision === id.revision),
  );
  if (entry.kind !== kindOf(id)) {
    entry.kind = kindOf(id);
    await transaction.getRepository(EntryRow).update({ entryKey: entry.entryKey }, { kind: entry.kind });
  }
  if (aliasNumber !== null) {
    const numbered = await transaction
      .getRepository(RevisionRow)
      .findBy({ name: id.name, aliasRevision: aliasNumber });
    checkNumberFree({ ...id, owner: null, revision: aliasNumber }, archive.supportedSeries, numbered);
    await setHolder(context, transaction, name, entry, true);
  }

  const row = await insertRevision(context, transaction, id, archive);
  // A copy from another store has just the alias that it had there.
  if (id.revision === null ? entry.promulgated : aliasNumber !== null)
    await giveAlias(transaction, row, aliasNumber);
  await settle(transaction, entry);
  const view = joined(entry, row, id.channel);
  await countActivity(transaction, 'archive-upload', { ...view, revision: -1, aliasRevision: null });
  const receipt = receiptFor(view, true);
  const details = { sha384: archive.sha384 };
  await recordAudit(context, transaction, { action: 'charm.upload', subject: receipt.id, details });
  return receipt;
}
