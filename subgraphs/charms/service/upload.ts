import { createHash } from 'node:crypto';
import { requireCatalogueAccess } from '../../../platform/access.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { asSystem } from '../../../platform/caller.js';
import { PublicError, invalidField } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import type { UploadCharmInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { EntryRow } from '../entities.js';
import { readArchive } from '../formats/archive.js';
import type { CharmFinder } from '../formats/bundle-charms.js';
import { readRange } from '../formats/zip.js';
import { entryKeyOf } from '../rules/ids.js';
import { isAskedFor } from '../rules/resolution.js';
import { BUNDLE_SERIES } from '../rules/series.js';
import { charmSettings } from '../settings.js';
import { EnsureCharmOwner } from './accounts.generated.js';
import { contentOf, metadataOf } from './contents.js';
import { countFailedUpload } from './counting.js';
import { type Receipt, lockName, revisionsIn } from './ledger.js';
import { findAnyBuild } from './lookup.js';
import { consumeUpload } from './staging.js';
import { type VerifiedArchive, reuseNewest, storeArchive } from './storing.js';
import {
  type UploadId,
  kindOf,
  readAliasNumber,
  readSha384,
  readUploadId,
  requireUploader,
  supportedSeriesOf,
} from './upload-rules.js';

/** The owner as their account spells it, if they already have this entry. */
async function authorize(context: Context, id: UploadId): Promise<string | null> {
  const entry = await context.loaders.entryByKey(entryKeyOf(id.owner, id.name));
  requireUploader(context, id, entry);
  return entry?.owner ?? null;
}

async function verify(
  context: Context,
  id: UploadId,
  blob: StoredBlob,
  expected: string | null,
): Promise<VerifiedArchive> {
  const { charmSeries, maxCharmExpandedMib } = context.settings.of(charmSettings);
  const findCharm: CharmFinder = async (wanted) => {
    const view = await findAnyBuild(context, wanted);
    if (!view || view.series === BUNDLE_SERIES) return null;
    const [metadata, config] = await Promise.all([
      metadataOf(context, view),
      contentOf(context, view, 'config'),
    ]);
    return {
      metadata,
      config,
      entryKey: view.entryKey,
      packed: view.bases !== null,
      fits: isAskedFor(wanted, view),
    };
  };
  const handle = await context.blobs.openFile(blob);
  try {
    const hash = createHash('sha384');
    for await (const piece of readRange(handle, 0, blob.size)) hash.update(piece);
    const sha384 = hash.digest('hex');
    if (expected !== null && expected !== sha384)
      throw invalidField('sha384', `hash mismatch: the archive that arrived has the SHA-384 ${sha384}.`);
    const rules = { owner: id.owner, knownSeries: charmSeries, maxExpandedBytes: maxCharmExpandedMib * MIB };
    const contents = await readArchive(handle, rules, kindOf(id) === 'BUNDLE' ? findCharm : null);
    return { blob, sha384, contents, supportedSeries: supportedSeriesOf(id, contents) };
  } finally {
    await handle.close();
  }
}

export function uploadCharm(context: Context, input: UploadCharmInput): Promise<Receipt> {
  requireCatalogueAccess(context);
  return consumeUpload(context, input.upload, async (blob) => {
    const id = await readUploadId(context, input.id, input.keepRevision ?? false);
    const knownOwner = await authorize(context, id);
    const aliasNumber =
      input.promulgatedId == null ? null : readAliasNumber(context, id, input.promulgatedId);
    try {
      const archive = await verify(context, id, blob, input.sha384 == null ? null : readSha384(input.sha384));
      const owner =
        knownOwner ??
        (await context.graph.run(EnsureCharmOwner, { login: id.owner }, asSystem(context))).ensureOwner;
      return await context.database.transaction((transaction) =>
        storeArchive(context, transaction, { ...id, owner }, archive, aliasNumber),
      );
    } catch (error) {
      if (error instanceof PublicError)
        await countFailedUpload(context, { ...id, owner: knownOwner ?? id.owner });
      throw error;
    }
  });
}

/** Lets a client learn, before it sends a byte, that it may not upload or need not. */
export async function reuploadCharm(context: Context, text: string, sha384: string): Promise<Receipt | null> {
  requireCatalogueAccess(context);
  const id = await readUploadId(context, text, /-\d+$/.test(text));
  const exists = (await authorize(context, id)) !== null;
  const hash = readSha384(sha384);
  if (!exists || id.revision !== null) return null;
  return context.database.transaction(async (transaction) => {
    await lockName(transaction, id.name);
    const entry = await transaction
      .getRepository(EntryRow)
      .findOneBy({ entryKey: entryKeyOf(id.owner, id.name) });
    requireUploader(context, id, entry);
    return entry && reuseNewest(context, transaction, id, entry, await revisionsIn(transaction, entry), hash);
  });
}
