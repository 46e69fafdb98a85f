// Keeps a copy of what the upstream Forge lists for each module that someone has asked for.
import { requireCatalogueAccess } from '../../../platform/access.js';
import { asSystem, loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { isIn, sql } from '../../../platform/database/sql.js';
import { PublicError } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import { noExtracts } from '../archive/tarball.js';
import type { Context } from '../context.js';
import {
  type ModuleRow,
  type PublisherRow,
  contents,
  modules,
  publishers,
  releases,
  traits,
  upstreamChecks,
} from '../entities.js';
import { uncheckedDependencies } from '../metadata.js';
import { moduleSettings } from '../settings.js';
import { type ModuleName, parseModuleName } from '../slugs.js';
import type { UpstreamModule, UpstreamRelease } from '../upstream/answers.js';
import { type UpstreamForge, upstreamFailure } from '../upstream/forge.js';
import { parseVersion } from '../versions.js';
import { OwnerAccount } from './accounts.generated.js';
import { addRelease, findOrAddModule, lockPublisher, settleModule } from './catalogue.js';
import { LIVE_RELEASE } from './filters.js';

const MISS_LIFETIME_MS = 90 * DAY_MS;

/** Such a name never goes upstream, where anyone could register it and be installed in its place. */
export async function isLocalOwner(context: Context, login: string): Promise<boolean> {
  if ((await context.loaders.publisherByKey(loginKey(login)))?.fromUpstream === false) return true;
  return (await context.graph.run(OwnerAccount, { login }, asSystem(context))).user !== null;
}

/** Brings our copy of a module up to date, if it is one that comes from upstream and it is due. */
export async function consultUpstream(context: Context, slug: string | null | undefined): Promise<void> {
  const { upstream, loaders, database, settings } = context;
  const name = upstream && parseModuleName(slug ?? '');
  if (!upstream || !name) return;
  requireCatalogueAccess(context);
  const module = await loaders.moduleByKey(name.key);
  if (module && (!module.fromUpstream || module.deletedAt !== null)) return;
  const check = await database.findOne(upstreamChecks, sql`moduleKey = ${name.key}`);
  if (check && Date.now() - check.checkedAt < settings.of(moduleSettings).forgeUpstreamRefresh * 1000) return;
  await upstream.once(name.key, async () => {
    const isLocal = await isLocalOwner(context, name.owner);
    if (isLocal && !module) return;
    const answer = isLocal ? null : await ask(context, upstream, name, check !== null);
    await database.transaction(async (transaction) => {
      if (answer !== 'down' && (answer || module))
        await copyModule(transaction, answer?.name ?? name, answer);
      await transaction.upsert(upstreamChecks, { moduleKey: name.key, checkedAt: Date.now() });
    });
  });
}

/** While it is down, the last answer stands, even if that was "no such module". With none, the caller is told. */
async function ask(
  { logger }: Context,
  upstream: UpstreamForge,
  asked: ModuleName,
  hasEarlierAnswer: boolean,
): Promise<(UpstreamModule & { name: ModuleName }) | null | 'down'> {
  try {
    const answer = await upstream.readModule(asked.slug);
    if (!answer) return null;
    const name = parseModuleName(answer.slug);
    if (name?.key !== asked.key) throw upstreamFailure(`answered with another module than ${asked.slug}`);
    return { ...answer, name };
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    logger.warn({ module: asked.slug, cause: error.message }, 'upstream Forge failed');
    if (hasEarlierAnswer) return 'down';
    throw error;
  }
}

/** Removes releases that were listed but never fetched, except the versions given. True if there were any. */
async function dropUnfetched(
  transaction: Transaction,
  module: ModuleRow,
  kept: ReadonlySet<string> = new Set(),
): Promise<boolean> {
  const unfetched = await transaction.find(releases, sql`moduleKey = ${module.moduleKey} AND blobId IS NULL`);
  const keys = unfetched.filter(({ version }) => !kept.has(version)).map(({ releaseKey }) => releaseKey);
  if (keys.length === 0) return false;
  for (const table of [traits, contents, releases])
    await transaction.delete(table, isIn(sql`releaseKey`, keys));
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
async function copyModule(
  transaction: Transaction,
  name: ModuleName,
  answer: UpstreamModule | null,
): Promise<void> {
  const publisher = await lockPublisher(transaction, name.owner, true);
  // The name may have become a local one while we waited for the answer.
  if (answer && !publisher.fromUpstream) return;
  const module = await findOrAddModule(transaction, name, publisher);
  const listed = new Map(answer?.releases.map((release) => [release.version, release]));
  let changed = await dropUnfetched(transaction, module, new Set(listed.keys()));
  const known = await transaction.find(releases, sql`moduleKey = ${name.key}`);
  for (const { version, releaseKey, deletedAt } of known) {
    const release = listed.get(version);
    listed.delete(version);
    if (!release?.deleted_at || deletedAt !== null) continue;
    const deletion = { deletedAt: release.deleted_at, deletedFor: release.deleted_for };
    await transaction.update(releases, sql`releaseKey = ${releaseKey}`, deletion);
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

/** Locks the owner, and marks the name as one of ours for good. */
export async function claimOwnerName(transaction: Transaction, login: string): Promise<PublisherRow> {
  const publisher = await lockPublisher(transaction, login);
  if (!publisher.fromUpstream) return publisher;
  const changes = { login, fromUpstream: false };
  await transaction.update(publishers, sql`ownerKey = ${publisher.ownerKey}`, changes);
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
  await transaction.update(releases, sql`moduleKey = ${module.moduleKey} AND ${LIVE_RELEASE}`, {
    deletedAt: Date.now(),
    deletedFor: 'The module is now published here, and this release came from the upstream Forge.',
  });
  const undeprecated = { deprecatedAt: null, deprecatedFor: null, supersededBySlug: null };
  return settleModule(transaction, module, { slug, name, ownerLogin, fromUpstream: false, ...undeprecated });
}

export async function forgetOldMisses({ database }: Context): Promise<void> {
  await database.transaction((transaction) =>
    transaction.delete(
      upstreamChecks,
      sql`checkedAt < ${Date.now() - MISS_LIFETIME_MS} AND moduleKey NOT IN (SELECT moduleKey FROM ${modules})`,
    ),
  );
}

/** Once --forge-upstream is taken away, a release that was never fetched could only fail to install. */
export async function dropUnfetchable({ upstream, database }: Context): Promise<void> {
  if (upstream) return;
  for (const { moduleKey } of await database.find(upstreamChecks, sql`1 = 1`)) {
    await database.transaction(async (transaction) => {
      const name = parseModuleName(moduleKey);
      const copied = await transaction.findOne(modules, sql`moduleKey = ${moduleKey} AND fromUpstream = 1`);
      if (name && copied) await copyModule(transaction, name, null);
      await transaction.delete(upstreamChecks, sql`moduleKey = ${moduleKey}`);
    });
  }
}
