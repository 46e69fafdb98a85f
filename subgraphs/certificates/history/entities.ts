import { Column, Entity, PrimaryColumn } from 'typeorm';
import { anyJson } from '../../../platform/database/entity.js';
import { tableOf } from '../../../platform/database/table.js';

/** Stored with the change that it tells of, and kept until the nodes subgraph has it. */
@Entity('certificate_events')
export class CertificateEventRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 12 }) event!:
    'requested' | 'rejected' | 'signed' | 'renewed' | 'revoked' | 'cleaned';
  @Column('text', { transformer: anyJson }) before!: unknown;
  @Column('text', { transformer: anyJson }) after!: unknown;
  @Column('varchar', { length: 300 }) actor!: string;
  @Column('bigint') occurredAt!: number;
}

export const certificateEvents = tableOf(CertificateEventRow);
