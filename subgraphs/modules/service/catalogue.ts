// The writes that keep modules, releases and their totals in step. Each runs inside its caller's transaction.
import { IsNull } from 'typeorm';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import type { Extracts } from '../archive/tarball.js';
import {
  ContentRow,
  DependencyRow,
  ModuleRow,
  PublisherRow,
  ReleaseRow,
  TotalsRow,
  TraitRow,
} from '../entities.js';
import type { Manifest } from '../archive/metadata.js';
import { type ModuleName, moduleKey } from '../rules/slugs.js';
import { searchTextOf, traitsOf } from '../rules/traits.js';
import { versionKey } from '../rules/versions.js';

/** Takes the owner's lock, which every change to their modules holds. The row is made if it is missing. */
export async function lockPublisher(
  transaction: Transaction,
  login: string,
  fromUpstream = false,
): Promise<PublisherRow> {
  const ownerKey = loginKey(login);
  const publishers = transaction.getRepository(PublisherRow);
  const existing = await publishers.lockOneBy({ ownerKey });
  if (existing) return existing;
  const now = Date.now();
  const totals = { moduleCount: 0, releaseCount: 0, downloads: 0 };
  const publisher = {
    ownerKey,
    login,
    fromUpstream,
    ...totals,
    createdAt: now,
    releasedAt: 0,
    changedAt: now,
  };
  await publishers.insert(publisher);
  return publisher;
}

export async function findOrAddModule(
  transaction: Transaction,
  { key, slug, name }: ModuleName,
  publisher: PublisherRow,
  fromUpstream = false,
): Promise<ModuleRow> {
  const modules = transaction.getRepository(ModuleRow);
  const existing = await modules.findOneBy({ moduleKey: key });
  if (existing) return existing;
  const now = Date.now();
  const module: ModuleRow = {
    moduleKey: key,
    slug,
    name,
    ownerKey: publisher.ownerKey,
    ownerLogin: publisher.login,
    currentReleaseKey: null,
    releaseCount: 0,
    downloads: 0,
    createdAt: now,
    releasedAt: 0,
    updatedAt: now,
    changedAt: now,
    deprecatedAt: null,
    deprecatedFor: null,
    supersededBySlug: null,
    deletedAt: null,
    deletedFor: null,
    fromUpstream,
    searchText: key,
  };
  await modules.insert(module);
  return module;
}

export type ReleaseFile = Pick<ReleaseRow, 'blobId' | 'fileSize' | 'fileMd5' | 'fileSha256'>;

export async function addRelease(
  transaction: Transaction,
  module: ModuleRow,
  { version, versionText, metadata, dependencies: needed }: Manifest,
  extracts: Extracts,
  details: ReleaseFile & Partial<Pick<ReleaseRow, 'createdAt' | 'deletedAt' | 'deletedFor'>>,
): Promise<ReleaseRow> {
  const releaseKey = `${module.moduleKey}-${versionText}`;
  const release: ReleaseRow = {
    releaseKey,
    moduleKey: module.moduleKey,
    ownerKey: module.ownerKey,
    slug: `${module.slug}-${versionText}`,
    version: versionText,
    versionKey: versionKey(version),
    prerelease: version.prerelease !== null,
    downloads: 0,
    createdAt: Date.now(),
    deletedAt: null,
    deletedFor: null,
    ...details,
  };
  await transaction.getRepository(ReleaseRow).insert(release);
  const content = { releaseKey, metadata, dependencies: needed, ...extracts };
  await transaction.getRepository(ContentRow).insert(content);
  await addTraits(transaction, content);
  return release;
}

export async function addTraits(
  transaction: Transaction,
  content: Omit<ContentRow, 'dependencies'>,
): Promise<void> {
  const { releaseKey } = content;
  const traits = traitsOf(content).map((trait, ordinal) => ({ ...trait, releaseKey, ordinal }));
  await transaction.getRepository(TraitRow).insert(traits);
}

/** Points the module's dependency links at what its current release needs, and gives its search text. */
async function followRelease(
  transaction: Transaction,
  module: ModuleRow,
  releaseKey: string | null,
): Promise<string> {
  const dependentKey = module.moduleKey;
  const dependencies = transaction.getRepository(DependencyRow);
  await dependencies.delete({ dependentKey });
  if (releaseKey === null) return module.searchText;
  const select = { dependencies: true, metadata: true };
  const content = await transaction.getRepository(ContentRow).findOne({ select, where: { releaseKey } });
  if (!content) return module.searchText;
  const targets = new Set(content.dependencies.map(({ slug }) => moduleKey(slug)));
  targets.delete(dependentKey);
  await dependencies.insert(Array.from(targets, (targetKey) => ({ targetKey, dependentKey })));
  return searchTextOf(module.slug, content.metadata);
}

/** Applies changes to a module and works out again all that follows from its releases. Call it last. */
export async function settleModule(
  transaction: Transaction,
  module: ModuleRow,
  changes: Partial<ModuleRow> = {},
): Promise<ModuleRow> {
  const releases = transaction.getRepository(ReleaseRow);
  const key = { moduleKey: module.moduleKey };
  const live = { ...key, deletedAt: IsNull() };
  const order = { prerelease: 'ASC', versionKey: 'DESC', releaseKey: 'DESC' } as const;
  const current = await releases.findOne({ where: live, order });
  const currentReleaseKey = current?.releaseKey ?? null;
  const releaseCount = await releases.countBy(live);
  const releasedAt = (await releases.maximum('createdAt', live)) ?? 0;
  const searchText =
    currentReleaseKey === module.currentReleaseKey
      ? module.searchText
      : await followRelease(transaction, module, currentReleaseKey);
  const now = Date.now();
  const derived = { currentReleaseKey, releaseCount, releasedAt, searchText, updatedAt: now, changedAt: now };
  await transaction.getRepository(ModuleRow).update(key, { ...changes, ...derived });
  const gained = {
    moduleCount: Math.sign(releaseCount) - Math.sign(module.releaseCount),
    releaseCount: releaseCount - module.releaseCount,
  };
  const publisher = await lockPublisher(transaction, module.ownerLogin);
  const publisherTotals = {
    moduleCount: publisher.moduleCount + gained.moduleCount,
    releaseCount: publisher.releaseCount + gained.releaseCount,
    releasedAt: Math.max(publisher.releasedAt, releasedAt),
    changedAt: now,
  };
  await transaction.getRepository(PublisherRow).update({ ownerKey: module.ownerKey }, publisherTotals);
  // Last, since every owner's changes wait for this row.
  const totals = transaction.getRepository(TotalsRow);
  const { affected } = await totals.increment({ id: 1 }, 'releaseCount', gained.releaseCount);
  if (affected === 0) await totals.insert({ id: 1, ...gained });
  else if (gained.moduleCount !== 0) await totals.increment({ id: 1 }, 'moduleCount', gained.moduleCount);
  return { ...module, ...changes, ...derived };
}
