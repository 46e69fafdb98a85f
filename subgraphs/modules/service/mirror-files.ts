// Fetches an upstream release's tarball, the first time that someone asks for it.
import { IsNull } from 'typeorm';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { SYSTEM } from '../../../platform/caller.js';
import { PublicError } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import { md5Of } from '../archive/checksum.js';
import { readExtracts } from '../archive/tarball.js';
import type { Context } from '../context.js';
import { ContentRow, ModuleRow, ReleaseRow, TraitRow } from '../entities.js';
import { archiveLimits, moduleSettings } from '../settings.js';
import { type UpstreamForge, upstreamFailure } from '../upstream/forge.js';
import { addTraits, lockPublisher } from './catalogue.js';
import { isLocalOwner } from './mirror.js';
import { moduleOf } from './releases.js';

async function keepIfSound(
  context: Context,
  module: ModuleRow,
  release: ReleaseRow,
  blob: StoredBlob,
): Promise<void> {
  const { blobs, database, loaders, settings } = context;
  const { releaseKey, moduleKey } = release;
  const md5 = await md5Of(blobs, blob);
  if ((release.fileSha256 ?? blob.sha256) !== blob.sha256 || (release.fileMd5 ?? md5) !== md5) {
    throw upstreamFailure(`sent a file for ${release.slug} that does not match its checksum`);
  }
  const extracts = await readExtracts(await blobs.open(blob), archiveLimits(settings), module.name);
  const metadata = await loaders.content(releaseKey, 'metadata');
  const file = { blobId: blob.id, fileSize: blob.size, fileMd5: md5, fileSha256: blob.sha256 };
  const unfetched = { releaseKey, blobId: IsNull() };
  await database.transaction(async (transaction) => {
    await lockPublisher(transaction, module.ownerLogin);
    // Another replica may have fetched it meanwhile.
    if ((await transaction.getRepository(ReleaseRow).update(unfetched, file)).affected === 0) return;
    await blobs.claim(transaction, blob);
    await transaction.getRepository(ContentRow).update({ releaseKey }, extracts);
    await transaction.getRepository(TraitRow).delete({ releaseKey });
    await addTraits(transaction, { releaseKey, metadata, ...extracts });
    await transaction.getRepository(ModuleRow).update({ moduleKey }, { changedAt: Date.now() });
  });
}

async function copyFile(context: Context, upstream: UpstreamForge, release: ReleaseRow): Promise<void> {
  const { blobs, settings } = context;
  const module = await moduleOf(context, release);
  if (await isLocalOwner(context, module.ownerLogin)) return;
  const bytes = await upstream.openFile(release.slug);
  if (!bytes) return;
  const { moduleUploadMib } = settings.of(moduleSettings);
  const { id } = await blobs.stage(bytes, SYSTEM, moduleUploadMib * MIB).catch((error: unknown) => {
    // Passed on as it is, this would blame the caller's request.
    if (!(error instanceof PublicError) || error.code !== 'LIMIT_EXCEEDED') throw error;
    throw upstreamFailure(`sent a file for ${release.slug} past --module-upload-mib (${moduleUploadMib})`);
  });
  await blobs.consume(id, SYSTEM, (blob) => keepIfSound(context, module, release, blob));
}

/** The release as it stands afterwards: still with no file if upstream has none, or may no longer be asked. */
export async function fetchFile(context: Context, release: ReleaseRow): Promise<ReleaseRow> {
  const { upstream, loaders, logger } = context;
  await upstream?.once(release.releaseKey, () =>
    copyFile(context, upstream, release).catch((error: unknown) => {
      // r10k and g10k show no error body, so the log is where an operator finds the cause.
      if (error instanceof PublicError)
        logger.warn({ release: release.slug, cause: error.message }, 'upstream Forge failed');
      throw error;
    }),
  );
  return (await loaders.releaseByKey(release.releaseKey)) ?? release;
}
