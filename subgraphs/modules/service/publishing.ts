import { actsFor, refusal, requireUser } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { asSystem } from '../../../platform/caller.js';
import { conflict, invalidField } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import { md5Of } from '../archive/checksum.js';
import { readTarball } from '../archive/tarball.js';
import type { Context } from '../context.js';
import { type ModuleRow, ReleaseRow, UpstreamRuleRow } from '../entities.js';
import type { Manifest } from '../archive/metadata.js';
import { archiveLimits, moduleSettings } from '../settings.js';
import { EnsureOwner } from './accounts.generated.js';
import { addRelease, findOrAddModule, settleModule } from './catalogue.js';
import { claimOwnerName, takeOver } from './mirror-copies.js';
import { cutOffWarnings, expireChecks } from './upstream-rules.js';

export function uploadLimit({ caller, settings }: Context): number {
  requireUser(caller, 'PUBLISH', 'publish modules');
  return settings.of(moduleSettings).moduleUploadMib * MIB;
}

export function requireOwner({ caller }: Context, owner: string, action: string): void {
  if (actsFor(caller, owner, 'PUBLISH')) return;
  throw refusal(caller, action, `the PUBLISH scope, as "${owner}", one of its members or an admin`);
}

function refuseRepeat(existing: ReleaseRow | null, blob: StoredBlob): void {
  if (!existing) return;
  const state = existing.deletedAt === null ? 'is already published' : 'was published and deleted';
  const message = `${existing.slug} ${state}. A version is never published twice: raise "version" in metadata.json.`;
  throw conflict(message, {
    reason: existing.fileSha256 === blob.sha256 ? 'SAME_FILE' : 'OTHER_FILE',
    problems: [{ field: 'version', code: 'already_exists', message }],
  });
}

function requireSameSpelling(module: ModuleRow, manifest: Manifest): void {
  if (module.slug !== manifest.module.slug) {
    throw invalidField(
      'name',
      `metadata.json: "name" must be spelled "${module.slug}", as in earlier releases, since clients tell cases apart.`,
    );
  }
}

export function publishRelease(context: Context, upload: string): Promise<ReleaseRow> {
  const { caller, blobs, database, loaders, logger, settings } = context;
  requireUser(caller, 'PUBLISH', 'publish modules');
  return blobs.consume(upload, caller, async (blob) => {
    const { manifest, extracts } = await readTarball(await blobs.open(blob), archiveLimits(settings));
    const { owner, slug, key } = manifest.module;
    requireOwner(context, owner, `publish ${slug}`);
    const releaseKey = `${key}-${manifest.versionText}`;
    // Making the account cuts its name off from upstream, which a refused release must not do.
    const known = await loaders.releaseByKey(releaseKey);
    if (known?.blobId) refuseRepeat(known, blob);
    const cutOff = await cutOffWarnings(context, manifest.module);
    const { ensureOwner: login } = await context.graph.run(EnsureOwner, { login: owner }, asSystem(context));
    const file = {
      blobId: blob.id,
      fileSize: blob.size,
      fileMd5: await md5Of(blobs, blob),
      fileSha256: blob.sha256,
    };
    const published = await database.transaction(async (transaction) => {
      const publisher = await claimOwnerName(transaction, login);
      const found = await findOrAddModule(transaction, manifest.module, publisher);
      const module = found.fromUpstream ? await takeOver(transaction, found, manifest.module, login) : found;
      refuseRepeat(await transaction.getRepository(ReleaseRow).findOneBy({ releaseKey }), blob);
      requireSameSpelling(module, manifest);
      await transaction.getRepository(UpstreamRuleRow).delete({ name: key });
      if (cutOff.length > 0) await expireChecks(transaction, owner);
      const warnings = [...cutOff, ...extracts.warnings];
      await blobs.claim(transaction, blob);
      const release = await addRelease(transaction, module, manifest, { ...extracts, warnings }, file);
      const details = { sha256: blob.sha256 };
      await recordAudit(context, transaction, { action: 'release.publish', subject: release.slug, details });
      await settleModule(transaction, module, { deletedAt: null, deletedFor: null });
      return release;
    });
    // PDK and puppet-blacksmith show no warnings.
    for (const warning of cutOff) logger.warn({ release: published.slug }, warning);
    return published;
  });
}
