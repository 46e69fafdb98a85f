import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from './database/table.js';

@Entity('blobs')
@Index('blobs_state', ['state', 'touchedAt'])
export class BlobRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  /** The subgraph that may claim it. */
  @Column('varchar', { length: 40 }) subgraph!: string;
  @Column('varchar', { length: 300 }) uploader!: string;
  /** Only a `claimed` blob is kept; the others are swept once they have been idle too long. */
  @Column('varchar', { length: 10 }) state!: 'writing' | 'staged' | 'claimed' | 'released';
  @Column('bigint') size!: number;
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('bigint') touchedAt!: number;
}

export const blobs = tableOf(BlobRow);

@Entity('blob_chunks')
export class BlobChunkRow {
  @PrimaryColumn('varchar', { length: 36 }) blobId!: string;
  /** The offset of the chunk's first byte. */
  @PrimaryColumn('bigint') start!: number;
  @Column('blob') bytes!: Buffer;
}

export const blobChunks = tableOf(BlobChunkRow);

@Entity('data_keys')
export class DataKeyRow {
  @PrimaryColumn('bigint') id!: number;
  /** Encrypted under the master key. */
  @Column('blob') wrapped!: Buffer;
}

@Entity('audit_events')
@Index('audit_events_actor', ['actor', 'id'])
@Index('audit_events_action', ['action', 'id'])
@Index('audit_events_subject', ['subject', 'id'])
@Index('audit_events_time', ['occurredAt'])
@Index('audit_events_delivered', ['delivered', 'subgraph'])
export class AuditEventRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 40 }) subgraph!: string;
  @Column('varchar', { length: 300 }) actor!: string;
  @Column('varchar', { length: 60 }) action!: string;
  @Column('varchar', { length: 400 }) subject!: string;
  @Column('simple-json', { nullable: true }) details!: Record<string, unknown> | null;
  @Column('varchar', { length: 64 }) requestId!: string;
  @Column('bigint') occurredAt!: number;
  /** Whether the subgraph that serves the trail is known to have it. */
  @Column('boolean') delivered!: boolean;
}

export const auditEvents = tableOf(AuditEventRow);

export const entities = [BlobRow, BlobChunkRow, DataKeyRow, AuditEventRow];
