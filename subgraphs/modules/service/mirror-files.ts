// Fetches an upstream release's tarball, the first time that someone asks for it.
import { IsNull } from 'typeorm';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { SYSTEM } from '../../../platform/caller.js';
import { PublicError } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import { md5Of } from '../archive/checksum.js';
import { readExtracts } from '../archive/tarball.js';
import type { Context } from '../context.js';
import { ContentRow, ModuleRow, ReleaseRow, TraitRow, UpstreamCheckRow } from '../entities.js';
import { parseModuleName } from '../rules/slugs.js';
import { archiveLimits, moduleSettings } from '../settings.js';
import type { UpstreamForge } from '../upstream/forge.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { addTraits, lockPublisher } from './catalogue.js';
import { moduleOf } from './releases.js';
import { mayAskUpstream } from './upstream-rules.js';

async function keepIfSound(
  context: Context,
  forge: UpstreamForge,
  module: ModuleRow,
  release: ReleaseRow,
  blob: StoredBlob,
): Promise<void> {
  const { blobs, database, loaders, settings } = context;
  const { releaseKey, moduleKey } = release;
  const md5 = await md5Of(blobs, blob);
  if ((release.fileSha256 ?? blob.sha256) !== blob.sha256 || (release.fileMd5 ?? md5) !== md5) {
    throw forge.failure(`sent a file for ${release.slug} that does not match its checksum`);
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

/** Only the Forge that listed the release is asked, unless it is not known or no longer among them. */
async function openFile(
  { database }: Context,
  { forges }: Upstreams,
  { moduleKey, slug }: ReleaseRow,
): Promise<{ forge: UpstreamForge; bytes: AsyncIterable<Buffer> } | null> {
  const check = await database.getRepository(UpstreamCheckRow).findOneBy({ moduleKey });
  const source = forges.find(({ id }) => id === check?.source);
  for (const forge of source ? [source] : forges) {
    const bytes = await forge.openFile(slug);
    if (bytes) return { forge, bytes };
  }
  return null;
}

async function copyFile(context: Context, upstreams: Upstreams, release: ReleaseRow): Promise<void> {
  const { blobs, settings } = context;
  context.database.outlastCaller();
  const module = await moduleOf(context, release);
  const name = parseModuleName(module.slug);
  const file = name && (await mayAskUpstream(context, name)) && (await openFile(context, upstreams, release));
  if (!file) return;
  const { forge, bytes } = file;
  const { moduleUploadMib } = settings.of(moduleSettings);
  const { id } = await blobs.stage(bytes, SYSTEM, moduleUploadMib * MIB).catch((error: unknown) => {
    // Passed on as it is, this would blame the caller's request.
    if (!(error instanceof PublicError) || error.code !== 'LIMIT_EXCEEDED') throw error;
    throw forge.failure(`sent a file for ${release.slug} past --module-upload-mib (${moduleUploadMib})`);
  });
  await blobs.consume(id, SYSTEM, (blob) => keepIfSound(context, forge, module, release, blob));
}

/** The release as it stands afterwards: still with no file if upstream has none, or may no longer be asked. */
export async function fetchFile(context: Context, release: ReleaseRow): Promise<ReleaseRow> {
  const { upstreams, loaders, logger } = context;
  await upstreams?.once(release.releaseKey, () =>
    copyFile(context, upstreams, release).catch((error: unknown) => {
      // r10k and g10k show no error body, so the log is where an operator finds the cause.
      if (error instanceof PublicError)
        logger.warn({ release: release.slug, cause: error.message }, 'upstream Forge failed');
      throw error;
    }),
  );
  return (await loaders.releaseByKey(release.releaseKey)) ?? release;
}
