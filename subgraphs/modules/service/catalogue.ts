// The writes that keep modules, releases and their totals in step. Each runs inside its caller's transaction.
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import type { Extracts } from '../archive/tarball.js';
import {
  type ContentRow,
  type ModuleRow,
  type PublisherRow,
  type ReleaseRow,
  contents,
  dependencies,
  forgeTotals,
  modules,
  publishers,
  releases,
  traits,
} from '../entities.js';
import type { Manifest } from '../archive/metadata.js';
import { type ModuleName, moduleKey } from '../rules/slugs.js';
import { searchTextOf, traitsOf } from '../rules/traits.js';
import { versionKey } from '../rules/versions.js';
import { LIVE_RELEASE } from './filters.js';

/** Takes the owner's lock, which every change to their modules holds. The row is made if it is missing. */
export async function lockPublisher(
  transaction: Transaction,
  login: string,
  fromUpstream = false,
): Promise<PublisherRow> {
  const ownerKey = loginKey(login);
  const existing = await transaction.lock(publishers, sql`ownerKey = ${ownerKey}`);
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
  await transaction.insert(publishers, publisher);
  return publisher;
}

export async function findOrAddModule(
  transaction: Transaction,
  { key, slug, name }: ModuleName,
  publisher: PublisherRow,
): Promise<ModuleRow> {
  const existing = await transaction.findOne(modules, sql`moduleKey = ${key}`);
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
    fromUpstream: publisher.fromUpstream,
    searchText: key,
  };
  await transaction.insert(modules, module);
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
  await transaction.insert(releases, release);
  await transaction.insert(contents, { releaseKey, metadata, dependencies: needed, ...extracts });
  await addTraits(transaction, { releaseKey, metadata, ...extracts });
  return release;
}

export async function addTraits(
  transaction: Transaction,
  content: Omit<ContentRow, 'dependencies'>,
): Promise<void> {
  const { releaseKey } = content;
  await transaction.insert(
    traits,
    traitsOf(content).map((trait, ordinal) => ({ ...trait, releaseKey, ordinal })),
  );
}

/** Points the module's dependency links at what its current release needs, and gives its search text. */
async function followRelease(
  transaction: Transaction,
  module: ModuleRow,
  releaseKey: string | null,
): Promise<string> {
  const dependentKey = module.moduleKey;
  await transaction.delete(dependencies, sql`dependentKey = ${dependentKey}`);
  const [content] = await transaction.legacySelect(
    contents,
    sql`SELECT dependencies, metadata FROM ${contents} WHERE releaseKey = ${releaseKey}`,
  );
  if (!content) return module.searchText;
  const targets = new Set(content.dependencies.map(({ slug }) => moduleKey(slug)));
  targets.delete(dependentKey);
  await transaction.insert(
    dependencies,
    Array.from(targets, (targetKey) => ({ targetKey, dependentKey })),
  );
  return searchTextOf(module.slug, content.metadata);
}

/** Applies changes to a module and works out again all that follows from its releases. Call it last. */
export async function settleModule(
  transaction: Transaction,
  module: ModuleRow,
  changes: Partial<ModuleRow> = {},
): Promise<ModuleRow> {
  const live = sql`moduleKey = ${module.moduleKey} AND ${LIVE_RELEASE}`;
  const current = await transaction.findOne(
    releases,
    sql`${live} ORDER BY prerelease, versionKey DESC, releaseKey DESC`,
  );
  const [totals] = await transaction.query<{ total: number; latest: number | null }>(
    sql`SELECT COUNT(*) AS total, MAX(createdAt) AS latest FROM ${releases} WHERE ${live}`,
  );
  const currentReleaseKey = current?.releaseKey ?? null;
  const releaseCount = totals?.total ?? 0;
  const releasedAt = totals?.latest ?? 0;
  const searchText =
    currentReleaseKey === module.currentReleaseKey
      ? module.searchText
      : await followRelease(transaction, module, currentReleaseKey);
  const now = Date.now();
  const derived = { currentReleaseKey, releaseCount, releasedAt, searchText, updatedAt: now, changedAt: now };
  await transaction.update(modules, sql`moduleKey = ${module.moduleKey}`, { ...changes, ...derived });
  const gained = {
    moduleCount: Math.sign(releaseCount) - Math.sign(module.releaseCount),
    releaseCount: releaseCount - module.releaseCount,
  };
  const counts = sql`moduleCount = moduleCount + ${gained.moduleCount}, releaseCount = releaseCount + ${gained.releaseCount}`;
  await transaction.execute(
    sql`UPDATE ${publishers} SET ${counts},
          releasedAt = CASE WHEN releasedAt < ${releasedAt} THEN ${releasedAt} ELSE releasedAt END,
          changedAt = ${now}
        WHERE ownerKey = ${module.ownerKey}`,
  );
  // Last, since every owner's changes wait for this row.
  if ((await transaction.execute(sql`UPDATE ${forgeTotals} SET ${counts} WHERE id = 1`)) === 0)
    await transaction.insert(forgeTotals, { id: 1, ...gained });
  return { ...module, ...changes, ...derived };
}
