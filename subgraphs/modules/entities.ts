import { column, nullable } from '../../platform/database/columns.js';
import { Table } from '../../platform/database/table.js';
import type { Plan, Task } from './archive/bolt.js';
import type { Dependency, Metadata } from './archive/metadata.js';

/** Totals over one owner's modules. Every change to those modules locks this row first. */
export interface PublisherRow {
  ownerKey: string;
  login: string;
  /** False once anything has been published here under the name. */
  fromUpstream: boolean;
  moduleCount: number;
  releaseCount: number;
  downloads: number;
  createdAt: number;
  releasedAt: number;
  changedAt: number;
}

export const publishers = new Table<PublisherRow>('module_publishers', {
  columns: {
    ownerKey: column.string(64),
    login: column.string(64),
    fromUpstream: column.boolean,
    moduleCount: column.integer,
    releaseCount: column.integer,
    downloads: column.integer,
    createdAt: column.time,
    releasedAt: column.time,
    changedAt: column.time,
  },
  primaryKey: ['ownerKey'],
});

/** The whole Forge's live modules and releases, in one row that the first release makes. */
export interface TotalsRow {
  id: 1;
  moduleCount: number;
  releaseCount: number;
}

export const forgeTotals = new Table<TotalsRow>('module_totals', {
  columns: { id: column.integer, moduleCount: column.integer, releaseCount: column.integer },
  primaryKey: ['id'],
});

export interface ModuleRow {
  moduleKey: string;
  slug: string;
  name: string;
  ownerKey: string;
  ownerLogin: string;
  /** Null when every release is deleted. */
  currentReleaseKey: string | null;
  releaseCount: number;
  downloads: number;
  createdAt: number;
  releasedAt: number;
  updatedAt: number;
  changedAt: number;
  deprecatedAt: number | null;
  deprecatedFor: string | null;
  supersededBySlug: string | null;
  deletedAt: number | null;
  deletedFor: string | null;
  fromUpstream: boolean;
  searchText: string;
}

export const modules = new Table<ModuleRow>('modules', {
  columns: {
    moduleKey: column.string(130),
    slug: column.string(130),
    name: column.string(64),
    ownerKey: column.string(64),
    ownerLogin: column.string(64),
    currentReleaseKey: nullable(column.string(200)),
    releaseCount: column.integer,
    downloads: column.integer,
    createdAt: column.time,
    releasedAt: column.time,
    updatedAt: column.time,
    changedAt: column.time,
    deprecatedAt: nullable(column.time),
    deprecatedFor: nullable(column.string(1000)),
    supersededBySlug: nullable(column.string(130)),
    deletedAt: nullable(column.time),
    deletedFor: nullable(column.string(1000)),
    fromUpstream: column.boolean,
    searchText: column.string(2000),
  },
  primaryKey: ['moduleKey'],
  indexes: {
    owner: ['ownerKey', 'moduleKey'],
    downloads: ['downloads', 'releasedAt', 'moduleKey'],
    released: ['releasedAt', 'moduleKey'],
    changed: ['changedAt'],
  },
});

export interface ReleaseRow {
  releaseKey: string;
  moduleKey: string;
  ownerKey: string;
  slug: string;
  version: string;
  versionKey: string;
  prerelease: boolean;
  /** Null for a release from upstream whose file nobody has asked for yet. */
  blobId: string | null;
  fileSize: number;
  fileMd5: string | null;
  fileSha256: string | null;
  downloads: number;
  createdAt: number;
  deletedAt: number | null;
  deletedFor: string | null;
}

export const releases = new Table<ReleaseRow>('releases', {
  columns: {
    releaseKey: column.string(200),
    moduleKey: column.string(130),
    ownerKey: column.string(64),
    slug: column.string(200),
    version: column.string(64),
    versionKey: column.string(140),
    prerelease: column.boolean,
    blobId: nullable(column.id),
    fileSize: column.integer,
    fileMd5: nullable(column.string(32)),
    fileSha256: nullable(column.string(64)),
    downloads: column.integer,
    createdAt: column.time,
    deletedAt: nullable(column.time),
    deletedFor: nullable(column.string(1000)),
  },
  primaryKey: ['releaseKey'],
  indexes: {
    module: ['moduleKey', 'versionKey', 'releaseKey'],
    owner: ['ownerKey'],
    downloads: ['downloads', 'createdAt', 'releaseKey'],
    created: ['createdAt', 'releaseKey'],
    version: ['versionKey', 'releaseKey'],
  },
});

export type DocumentName = 'readme' | 'changelog' | 'license' | 'reference';

/** What was read out of a tarball. The long texts come last, so that SQLite can skip them. */
export interface ContentRow extends Record<DocumentName, string | null> {
  releaseKey: string;
  dependencies: Dependency[];
  metadata: Metadata;
  tasks: Task[];
  plans: Plan[];
  warnings: string[];
}

export const contents = new Table<ContentRow>('release_contents', {
  columns: {
    releaseKey: column.string(200),
    dependencies: column.json,
    metadata: column.json,
    tasks: column.json,
    plans: column.json,
    warnings: column.json,
    license: nullable(column.text),
    readme: nullable(column.text),
    changelog: nullable(column.text),
    reference: nullable(column.text),
  },
  primaryKey: ['releaseKey'],
});

/** One thing that a release can be filtered by. */
export interface TraitRow {
  releaseKey: string;
  ordinal: number;
  kind: 'feature' | 'tag' | 'system' | 'requirement';
  name: string;
  /** For a requirement, the version keys that it spans, `high` excluded. */
  low: string;
  high: string;
}

export const traits = new Table<TraitRow>('release_traits', {
  columns: {
    releaseKey: column.string(200),
    ordinal: column.integer,
    kind: column.string(12),
    name: column.string(100),
    low: column.string(140),
    high: column.string(140),
  },
  primaryKey: ['releaseKey', 'ordinal'],
  indexes: { name: ['kind', 'name', 'releaseKey'] },
});

/** The dependent's current release needs the target, which may not be in this Forge. */
export interface DependencyRow {
  targetKey: string;
  dependentKey: string;
}

export const dependencies = new Table<DependencyRow>('module_dependencies', {
  columns: { targetKey: column.string(130), dependentKey: column.string(130) },
  primaryKey: ['targetKey', 'dependentKey'],
  indexes: { dependent: ['dependentKey'] },
});

export interface DailyDownloadsRow {
  /** Days since 1970, in UTC. */
  dayNumber: number;
  moduleKey: string;
  ownerKey: string;
  downloads: number;
}

export const dailyDownloads = new Table<DailyDownloadsRow>('module_daily_downloads', {
  columns: {
    dayNumber: column.integer,
    moduleKey: column.string(130),
    ownerKey: column.string(64),
    downloads: column.integer,
  },
  primaryKey: ['dayNumber', 'moduleKey'],
  indexes: { module: ['moduleKey', 'dayNumber'], owner: ['ownerKey', 'dayNumber'] },
});

/** When the upstream Forge was last asked about a module, whether or not it had it. */
export interface UpstreamCheckRow {
  moduleKey: string;
  checkedAt: number;
}

export const upstreamChecks = new Table<UpstreamCheckRow>('module_upstream_checks', {
  columns: { moduleKey: column.string(130), checkedAt: column.time },
  primaryKey: ['moduleKey'],
});

export const tables = [
  publishers,
  forgeTotals,
  modules,
  releases,
  contents,
  traits,
  dependencies,
  dailyDownloads,
  upstreamChecks,
];
