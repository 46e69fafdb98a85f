import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from '../../platform/database/table.js';
import type { CatalogFormat } from '../../schema/generated/environments.js';
import { historyEntities } from './history/entities.js';

@Entity('catalogs')
@Index('catalogs_code', ['codeId'])
export class CatalogRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 36 }) uuid!: string;
  @Column('varchar', { length: 255 }) environmentName!: string;
  @Column('varchar', { length: 64 }) codeId!: string;
  @Column('varchar', { length: 255 }) version!: string;
  @Column('varchar', { length: 12 }) format!: CatalogFormat;
  @Column('bigint') resourceCount!: number;
  @Column('bigint') compiledAt!: number;
}

export const catalogs = tableOf(CatalogRow);

/** A piece of a catalog that was compressed and then encrypted. */
@Entity('catalog_parts')
export class CatalogPartRow {
  @PrimaryColumn('varchar', { length: 36 }) catalogUuid!: string;
  @PrimaryColumn('bigint') start!: number;
  @Column('blob') sealed!: Buffer;
}

export const catalogParts = tableOf(CatalogPartRow);

/** What a path held at a code id, kept because a static catalog names it. */
@Entity('static_files')
@Index('static_files_content', ['sha256'])
@Index('static_files_age', ['pinnedAt'])
export class StaticFileRow {
  @PrimaryColumn('varchar', { length: 64 }) codeId!: string;
  /** A hash of the environment and the path, which together are too long to index. */
  @PrimaryColumn('varchar', { length: 64 }) pathKey!: string;
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('bigint') pinnedAt!: number;
}

export const staticFiles = tableOf(StaticFileRow);

/** The bytes of static files, stored once however many versions share them. */
@Entity('static_contents')
export class StaticContentRow {
  @PrimaryColumn('varchar', { length: 64 }) sha256!: string;
  @Column('varchar', { length: 36 }) blobId!: string;
  @Column('bigint') size!: number;
  @Column('bigint') pinnedAt!: number;
}

export const staticContents = tableOf(StaticContentRow);

@Entity('bucket_files')
export class BucketFileRow {
  @PrimaryColumn('varchar', { length: 135 }) checksum!: string;
  @Column('varchar', { length: 36 }) blobId!: string;
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('bigint') size!: number;
  @Column('bigint') storedAt!: number;
}

/** Who sent a file, and from where. It is also what lets that node read the file. */
@Entity('bucket_backups')
@Index('bucket_backups_place', ['checksum', 'certname', 'pathKey'], { unique: true })
@Index('bucket_backups_node', ['certname', 'id'])
@Index('bucket_backups_path', ['pathKey', 'id'])
export class BucketBackupRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 135 }) checksum!: string;
  /** A hash of `path`, which is too long to index. */
  @Column('varchar', { length: 64 }) pathKey!: string;
  @Column('text', { nullable: true }) path!: string | null;
  @Column('varchar', { length: 255, nullable: true }) certname!: string | null;
  @Column('bigint') storedAt!: number;
}

export const bucketBackups = tableOf(BucketBackupRow);

/** How often the environment cache has been flushed, for one environment or, under "*", for all. */
@Entity('environment_flushes')
export class EnvironmentFlushRow {
  @PrimaryColumn('varchar', { length: 255 }) environmentName!: string;
  @Column('bigint') flushes!: number;
}

/** A stored report that one report processor has yet to finish. */
@Entity('queued_reports')
export class QueuedReportRow {
  @PrimaryColumn('varchar', { length: 64 }) processor!: string;
  @PrimaryColumn('varchar', { length: 36 }) reportId!: string;
  @Column('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 255, nullable: true }) environmentName!: string | null;
  @Column('bigint') queuedAt!: number;
  /** Until then, a replica is working on it. */
  @Column('bigint') claimedUntil!: number;
}

export const entities = [
  CatalogRow,
  CatalogPartRow,
  StaticFileRow,
  StaticContentRow,
  BucketFileRow,
  BucketBackupRow,
  EnvironmentFlushRow,
  QueuedReportRow,
  ...historyEntities,
];
