import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from '../../platform/database/table.js';
import type { Plan, Task } from './archive/bolt.js';
import type { Dependency, Metadata } from './archive/metadata.js';

/** Totals over one owner's modules. Every change to those modules locks this row first. */
@Entity('module_publishers')
export class PublisherRow {
  @PrimaryColumn('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 64 }) login!: string;
  /** False once anything has been published here under the name. */
  @Column('boolean') fromUpstream!: boolean;
  @Column('bigint') moduleCount!: number;
  @Column('bigint') releaseCount!: number;
  @Column('bigint') downloads!: number;
  @Column('bigint') createdAt!: number;
  @Column('bigint') releasedAt!: number;
  @Column('bigint') changedAt!: number;
}

export const publishers = tableOf(PublisherRow);

/** The whole Forge's live modules and releases, in one row that the first release makes. */
@Entity('module_totals')
export class TotalsRow {
  @PrimaryColumn('bigint') id!: 1;
  @Column('bigint') moduleCount!: number;
  @Column('bigint') releaseCount!: number;
}

export const forgeTotals = tableOf(TotalsRow);

@Entity('modules')
@Index('modules_owner', ['ownerKey', 'moduleKey'])
@Index('modules_downloads', ['downloads', 'releasedAt', 'moduleKey'])
@Index('modules_released', ['releasedAt', 'moduleKey'])
@Index('modules_changed', ['changedAt'])
export class ModuleRow {
  @PrimaryColumn('varchar', { length: 130 }) moduleKey!: string;
  @Column('varchar', { length: 130 }) slug!: string;
  @Column('varchar', { length: 64 }) name!: string;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 64 }) ownerLogin!: string;
  /** Null when every release is deleted. */
  @Column('varchar', { length: 200, nullable: true }) currentReleaseKey!: string | null;
  @Column('bigint') releaseCount!: number;
  @Column('bigint') downloads!: number;
  @Column('bigint') createdAt!: number;
  @Column('bigint') releasedAt!: number;
  @Column('bigint') updatedAt!: number;
  @Column('bigint') changedAt!: number;
  @Column('bigint', { nullable: true }) deprecatedAt!: number | null;
  @Column('varchar', { length: 1000, nullable: true }) deprecatedFor!: string | null;
  @Column('varchar', { length: 130, nullable: true }) supersededBySlug!: string | null;
  @Column('bigint', { nullable: true }) deletedAt!: number | null;
  @Column('varchar', { length: 1000, nullable: true }) deletedFor!: string | null;
  @Column('boolean') fromUpstream!: boolean;
  @Column('varchar', { length: 2000 }) searchText!: string;
}

export const modules = tableOf(ModuleRow);

@Entity('releases')
@Index('releases_module', ['moduleKey', 'versionKey', 'releaseKey'])
@Index('releases_owner', ['ownerKey'])
@Index('releases_downloads', ['downloads', 'createdAt', 'releaseKey'])
@Index('releases_created', ['createdAt', 'releaseKey'])
@Index('releases_version', ['versionKey', 'releaseKey'])
export class ReleaseRow {
  @PrimaryColumn('varchar', { length: 200 }) releaseKey!: string;
  @Column('varchar', { length: 130 }) moduleKey!: string;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 200 }) slug!: string;
  @Column('varchar', { length: 64 }) version!: string;
  @Column('varchar', { length: 140 }) versionKey!: string;
  @Column('boolean') prerelease!: boolean;
  /** Null for a release from upstream whose file nobody has asked for yet. */
  @Column('varchar', { length: 36, nullable: true }) blobId!: string | null;
  @Column('bigint') fileSize!: number;
  @Column('varchar', { length: 32, nullable: true }) fileMd5!: string | null;
  @Column('varchar', { length: 64, nullable: true }) fileSha256!: string | null;
  @Column('bigint') downloads!: number;
  @Column('bigint') createdAt!: number;
  @Column('bigint', { nullable: true }) deletedAt!: number | null;
  @Column('varchar', { length: 1000, nullable: true }) deletedFor!: string | null;
}

export const releases = tableOf(ReleaseRow);

export type DocumentName = 'readme' | 'changelog' | 'license' | 'reference';

/** What was read out of a tarball. The long texts come last, so that SQLite can skip them. */
@Entity('release_contents')
export class ContentRow {
  @PrimaryColumn('varchar', { length: 200 }) releaseKey!: string;
  @Column('simple-json') dependencies!: Dependency[];
  @Column('simple-json') metadata!: Metadata;
  @Column('simple-json') tasks!: Task[];
  @Column('simple-json') plans!: Plan[];
  @Column('simple-json') warnings!: string[];
  @Column('text', { nullable: true }) license!: string | null;
  @Column('text', { nullable: true }) readme!: string | null;
  @Column('text', { nullable: true }) changelog!: string | null;
  @Column('text', { nullable: true }) reference!: string | null;
}

export const contents = tableOf(ContentRow);

/** One thing that a release can be filtered by. */
@Entity('release_traits')
@Index('release_traits_name', ['kind', 'name', 'releaseKey'])
export class TraitRow {
  @PrimaryColumn('varchar', { length: 200 }) releaseKey!: string;
  @PrimaryColumn('bigint') ordinal!: number;
  @Column('varchar', { length: 12 }) kind!: 'feature' | 'tag' | 'system' | 'requirement';
  @Column('varchar', { length: 100 }) name!: string;
  /** For a requirement, the version keys that it spans, `high` excluded. */
  @Column('varchar', { length: 140 }) low!: string;
  @Column('varchar', { length: 140 }) high!: string;
}

export const traits = tableOf(TraitRow);

/** The dependent's current release needs the target, which may not be in this Forge. */
@Entity('module_dependencies')
@Index('module_dependencies_dependent', ['dependentKey'])
export class DependencyRow {
  @PrimaryColumn('varchar', { length: 130 }) targetKey!: string;
  @PrimaryColumn('varchar', { length: 130 }) dependentKey!: string;
}

export const dependencies = tableOf(DependencyRow);

@Entity('module_daily_downloads')
@Index('module_daily_downloads_module', ['moduleKey', 'dayNumber'])
@Index('module_daily_downloads_owner', ['ownerKey', 'dayNumber'])
export class DailyDownloadsRow {
  /** Days since 1970, in UTC. */
  @PrimaryColumn('bigint') dayNumber!: number;
  @PrimaryColumn('varchar', { length: 130 }) moduleKey!: string;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('bigint') downloads!: number;
}

export const dailyDownloads = tableOf(DailyDownloadsRow);

/** When upstream was last asked about a module, whether or not it had it. */
@Entity('module_upstream_checks')
export class UpstreamCheckRow {
  @PrimaryColumn('varchar', { length: 130 }) moduleKey!: string;
  @Column('bigint') checkedAt!: number;
  /** The id of the Forge that last supplied it. */
  @Column('varchar', { length: 64, nullable: true }) source!: string | null;
}

export const upstreamChecks = tableOf(UpstreamCheckRow);

/** An admin's word on whether a name may be sent upstream. */
@Entity('module_upstream_rules')
export class UpstreamRuleRow {
  /** The key of an owner or of a module. */
  @PrimaryColumn('varchar', { length: 130 }) name!: string;
  @Column('boolean') allowed!: boolean;
}

export const upstreamRules = tableOf(UpstreamRuleRow);

export const entities = [
  PublisherRow,
  TotalsRow,
  ModuleRow,
  ReleaseRow,
  ContentRow,
  TraitRow,
  DependencyRow,
  DailyDownloadsRow,
  UpstreamCheckRow,
  UpstreamRuleRow,
];
