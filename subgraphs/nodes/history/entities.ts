import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { anyJson } from '../../../platform/database/entity.js';
import { tableOf } from '../../../platform/database/table.js';
import type { NodeChangeKind } from '../../../schema/generated/nodes.js';

/** The certname need not be a node's: a certificate is requested first, and may be cleaned last. */
@Entity('node_changes')
@Index('node_changes_node', ['certname', 'occurredAt', 'id'])
@Index('node_changes_time', ['occurredAt', 'id'])
@Index('node_changes_kind', ['kind', 'occurredAt', 'id'])
@Index('node_changes_subject', ['subject', 'occurredAt', 'id'])
export class ChangeRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 16 }) kind!: NodeChangeKind;
  /** As `indexedValue` shortens it. */
  @Column('varchar', { length: 200 }) subject!: string;
  @Column('text', { transformer: anyJson }) before!: unknown;
  @Column('text', { transformer: anyJson }) after!: unknown;
  @Column('varchar', { length: 300 }) actor!: string;
  @Column('bigint') occurredAt!: number;
  @Column('bigint') omittedCount!: number;
}

export const changes = tableOf(ChangeRow);

/** One module of a set that runs point to. A set is stored once, however many runs of however many nodes have it. */
@Entity('module_sets')
@Index('module_sets_name', ['name'])
@Index('module_sets_module', ['moduleKey'])
export class SetMemberRow {
  /** A hash of the whole set. */
  @PrimaryColumn('varchar', { length: 24 }) setKey!: string;
  @PrimaryColumn('varchar', { length: 255 }) name!: string;
  /** The slug in lower case, and empty where there is none. */
  @Column('varchar', { length: 255 }) moduleKey!: string;
  /** `moduleKey-version` in lower case, and empty where either is missing. */
  @Column('varchar', { length: 400 }) releaseKey!: string;
  @Column('varchar', { length: 255, nullable: true }) slug!: string | null;
  @Column('varchar', { length: 128, nullable: true }) version!: string | null;
}

export const setMembers = tableOf(SetMemberRow);

/** A part of the work that brings a node's rows in the fact index up to its stored facts. They are done in order. */
@Entity('node_fact_backlog')
export class BacklogRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @PrimaryColumn('bigint') position!: number;
  @Column('blob') packed!: Buffer;
}

export const backlog = tableOf(BacklogRow);

export const historyEntities = [ChangeRow, SetMemberRow, BacklogRow];
