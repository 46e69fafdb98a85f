// Writes to our copies of upstream's modules. Each runs inside its caller's transaction.
import { In, IsNull } from 'typeorm';
import type { Transaction } from '../../../platform/database/session.js';
import { noExtracts } from '../archive/tarball.js';
import { ContentRow, type ModuleRow, PublisherRow, ReleaseRow, TraitRow } from '../entities.js';
import { uncheckedDependencies } from '../archive/metadata.js';
import { type ModuleName, parseModuleName } from '../rules/slugs.js';
import type { UpstreamModule, UpstreamRelease } from '../upstream/answers.js';
import { parseVersion } from '../rules/versions.js';
import { addRelease, lockPublisher, settleModule } from './catalogue.js';

const TAKEN_OVER = 'The module is now published here, and this release came from the upstream Forge.';
const OUTRANKED = 'The module now comes from an upstream Forge that is earlier in the order.';
export const UNDEPRECATED = { deprecatedAt: null, deprecatedFor: null, supersededBySlug: null };

/** Removes releases that were listed but never fetched, except the versions given. True if there were any. */
async function dropUnfetched(
  transaction: Transaction,
  { moduleKey }: ModuleRow,
  kept: ReadonlySet<string> = new Set(),
): Promise<boolean> {
  const unfetched = await transaction.getRepository(ReleaseRow).findBy({ moduleKey, blobId: IsNull() });
  const keys = unfetched.filter(({ version }) => !kept.has(version)).map(({ releaseKey }) => releaseKey);
  if (keys.length === 0) return false;
  for (const entity of [TraitRow, ContentRow, ReleaseRow])
    await transaction.getRepository<{ releaseKey: string }>(entity).delete({ releaseKey: In(keys) });
  return true;
}

/** A release with no checksum could never be verified, so it is not listed. True if it was added. */
async function copyRelease(
  transaction: Transaction,
  module: ModuleRow,
  name: ModuleName,
  release: UpstreamRelease,
): Promise<boolean> {
  const { metadata, version: versionText } = release;
  const version = parseVersion(versionText);
  if (!version || !(release.file_sha256 ?? release.file_md5)) return false;
  const manifest = {
    module: name,
    version,
    versionText,
    metadata,
    dependencies: uncheckedDependencies(metadata),
  };
  await addRelease(transaction, module, manifest, noExtracts(), {
    blobId: null,
    fileSize: release.file_size,
    fileMd5: release.file_md5,
    fileSha256: release.file_sha256,
    createdAt: release.created_at ?? Date.now(),
    deletedAt: release.deleted_at,
    deletedFor: release.deleted_for,
  });
  return true;
}

/** A known release keeps its checksums whatever upstream says later, and a fetched one is never removed. */
export async function copyModule(
  transaction: Transaction,
  module: ModuleRow,
  name: ModuleName,
  answer: UpstreamModule | null,
): Promise<void> {
  const listed = new Map(answer?.releases.map((release) => [release.version, release]));
  let changed = await dropUnfetched(transaction, module, new Set(listed.keys()));
  const releases = transaction.getRepository(ReleaseRow);
  for (const { version, releaseKey, deletedAt } of await releases.findBy({ moduleKey: name.key })) {
    const release = listed.get(version);
    listed.delete(version);
    if (!release?.deleted_at || deletedAt !== null) continue;
    await releases.update({ releaseKey }, { deletedAt: release.deleted_at, deletedFor: release.deleted_for });
    changed = true;
  }
  for (const release of listed.values())
    changed = (await copyRelease(transaction, module, name, release)) || changed;
  if (answer?.deprecated_at && module.deprecatedAt === null) {
    await settleModule(transaction, module, {
      deprecatedAt: answer.deprecated_at,
      deprecatedFor: answer.deprecated_for,
      supersededBySlug: parseModuleName(answer.superseded_by?.slug ?? '')?.slug ?? null,
    });
  } else if (changed) await settleModule(transaction, module);
}

/** Forgets what one Forge said of a module that now comes from another. Fetched files stay, for those who pin them. */
export async function changeSource(
  transaction: Transaction,
  module: ModuleRow,
  answer: UpstreamModule,
  isOutranked: boolean,
): Promise<ModuleRow> {
  await dropUnfetched(transaction, module);
  const releases = transaction.getRepository(ReleaseRow);
  const listed = new Set(answer.releases.map(({ version }) => version));
  const live = await releases.findBy({ moduleKey: module.moduleKey, deletedAt: IsNull() });
  for (const { releaseKey, version } of live) {
    if (isOutranked && !listed.has(version))
      await releases.update({ releaseKey }, { deletedAt: Date.now(), deletedFor: OUTRANKED });
  }
  return settleModule(transaction, module, UNDEPRECATED);
}

/** Locks the owner, and marks the name as one of ours for good. */
export async function claimOwnerName(transaction: Transaction, login: string): Promise<PublisherRow> {
  const publisher = await lockPublisher(transaction, login);
  if (!publisher.fromUpstream) return publisher;
  const changes = { login, fromUpstream: false };
  await transaction.getRepository(PublisherRow).update({ ownerKey: publisher.ownerKey }, changes);
  return { ...publisher, ...changes };
}

/** Makes a copied module our own. Upstream's releases leave the lists, or a higher one would outrank ours. */
export async function takeOver(
  transaction: Transaction,
  module: ModuleRow,
  { slug, name }: ModuleName,
  ownerLogin: string,
): Promise<ModuleRow> {
  await dropUnfetched(transaction, module);
  const live = { moduleKey: module.moduleKey, deletedAt: IsNull() };
  await transaction.getRepository(ReleaseRow).update(live, {
    deletedAt: Date.now(),
    deletedFor: TAKEN_OVER,
  });
  return settleModule(transaction, module, { slug, name, ownerLogin, fromUpstream: false, ...UNDEPRECATED });
}

/** Undoes `takeOver`. The releases that were published here stay, beside upstream's. */
export async function giveBack(transaction: Transaction, module: ModuleRow): Promise<void> {
  const restored = { deletedAt: null, deletedFor: null };
  const hidden = { moduleKey: module.moduleKey, deletedFor: TAKEN_OVER };
  await transaction.getRepository(ReleaseRow).update(hidden, restored);
  await settleModule(transaction, module, { fromUpstream: true, ...restored });
}
