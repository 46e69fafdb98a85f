import { recordAudit } from '../../../platform/audit.js';
import { matching } from '../../../platform/database/conditions.js';
import type { Transaction } from '../../../platform/database/session.js';
import { badInput, conflict, invalidField, notFound } from '../../../platform/errors.js';
import type { UploadCharmResourceInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { ResourceRow, RevisionRow, StreamRow, resources } from '../entities.js';
import { parseId } from '../rules/ids.js';
import type { Revision } from '../rules/resolution.js';
import { BUNDLE_SERIES } from '../rules/series.js';
import { requireWrite } from './access.js';
import { lockRevision } from './ledger.js';
import { resolveTarget } from './lookup.js';
import { consumeUpload } from './staging.js';

// It may not end in "-N", which a path would read as a revision.
const STREAM = /^(?=.{3,200}$)(?!.*-\d+$)[a-z0-9][a-z0-9_-]*\.[a-z0-9][a-z0-9._-]*$/;
const ARCHITECTURE = /^[a-z0-9][a-z0-9_-]{0,29}$/;

/** Resources belong to all revisions of a charm in one series. */
function lineOf({ entryKey, series }: RevisionRow): Pick<RevisionRow, 'entryKey' | 'series'> {
  return { entryKey, series };
}

async function writableCharm(context: Context, text: string, stream: string): Promise<Revision> {
  const view = await resolveTarget(context, parseId(text));
  requireWrite(context, view, [view.channel, 'PUBLISHED']);
  if (view.series === BUNDLE_SERIES) throw badInput(`${text} is a bundle, and only charms have resources.`);
  if (!STREAM.test(stream))
    throw invalidField(
      'stream',
      'A stream is named like "server.stable", in up to 200 lower-case letters, digits, "-" and "_".',
    );
  return view;
}

export async function addStreamRevision(context: Context, text: string, stream: string): Promise<number> {
  const view = await writableCharm(context, text, stream);
  return context.database.transaction(async (transaction) => {
    await lockRevision(transaction, view);
    const streams = transaction.getRepository(StreamRow);
    const named = { ...lineOf(view), stream };
    const latestRevision = ((await streams.findOneBy(named))?.latestRevision ?? -1) + 1;
    await streams.upsert({ ...named, latestRevision });
    return latestRevision;
  });
}

export async function uploadResource(
  context: Context,
  input: UploadCharmResourceInput,
): Promise<ResourceRow> {
  const { stream, revision, architecture } = input;
  const view = await writableCharm(context, input.id, stream);
  return consumeUpload(context, input.upload, async (blob) => {
    if (!ARCHITECTURE.test(architecture))
      throw invalidField('architecture', 'An architecture is named like "amd64".');
    if (input.sha256.toLowerCase() !== blob.sha256)
      throw invalidField('sha256', `hash mismatch: the file that arrived has the SHA-256 ${blob.sha256}.`);
    return context.database.transaction(async (transaction) => {
      await lockRevision(transaction, view);
      const named = { ...lineOf(view), stream };
      const latest = (await transaction.getRepository(StreamRow).findOneBy(named))?.latestRevision ?? -1;
      if (revision < 0 || revision > latest)
        throw notFound(`${stream} has no revision ${revision}; create one first.`);
      const existing = await transaction
        .getRepository(ResourceRow)
        .findOneBy({ ...named, architecture, revision });
      if (existing?.sha256 === blob.sha256) return existing;
      if (existing) throw conflict(`${stream}-${revision} already has another file for ${architecture}.`);
      const { entryKey, series } = view;
      const stored = { blobId: blob.id, size: blob.size, sha256: blob.sha256, uploadedAt: Date.now() };
      const row = { ...named, architecture, revision, ...stored };
      await context.blobs.claim(transaction, blob);
      await transaction.getRepository(ResourceRow).insert(row);
      await recordAudit(context, transaction, {
        action: 'charm.upload-resource',
        subject: entryKey,
        details: { series, stream, revision, architecture, sha256: blob.sha256 },
      });
      return row;
    });
  });
}

export async function findResource(
  { pager }: Context,
  view: Revision,
  { stream, architecture, revision }: { stream: string; architecture: string; revision?: number | null },
): Promise<ResourceRow | null> {
  const wanted = matching(resources, {
    series: view.series,
    stream,
    architecture,
    ...(revision != null && { revision }),
  });
  const newest = pager.childrenOf(
    resources.entryKey,
    view.entryKey,
    { table: resources, where: [wanted], order: [[resources.revision, 'DESC']] },
    { first: 1 },
  );
  return (await newest.slice()).items[0] ?? null;
}

/** Removes a series' resources with its last revision. */
export async function dropUnusedResources(
  { blobs }: Context,
  transaction: Transaction,
  deleted: RevisionRow,
): Promise<void> {
  if (await transaction.getRepository(RevisionRow).existsBy(lineOf(deleted))) return;
  const unused = await transaction.getRepository(ResourceRow).findBy(lineOf(deleted));
  await blobs.release(
    transaction,
    unused.map(({ blobId }) => blobId),
  );
  await transaction.getRepository(ResourceRow).delete(lineOf(deleted));
}
