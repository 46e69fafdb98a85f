import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from '../../../platform/database/table.js';
import type { RunOutcome } from '../../../schema/generated/nodes.js';

/** What is shown of an event, and never searched. */
export interface EventDetails {
  title: string;
  message: string | null;
  previousValue: unknown;
  desiredValue: unknown;
  file: string | null;
  line: number | null;
}

/** Repeats its run's node, environment and time, so that a search or a count needs no join. */
@Entity('run_events')
@Index('run_events_time', ['occurredAt', 'reportId', 'position'])
@Index('run_events_node', ['certname', 'occurredAt'])
@Index('run_events_outcome', ['outcome', 'occurredAt'])
@Index('run_events_resource', ['type', 'titleKey', 'occurredAt'])
@Index('run_events_class', ['className', 'occurredAt'])
@Index('run_events_module', ['moduleName', 'occurredAt'])
export class EventRow {
  @PrimaryColumn('varchar', { length: 36 }) reportId!: string;
  @PrimaryColumn('bigint') position!: number;
  @Column('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 255, nullable: true }) environmentName!: string | null;
  @Column('bigint') occurredAt!: number;
  @Column('varchar', { length: 12 }) outcome!: RunOutcome;
  @Column('boolean') corrective!: boolean;
  /** This and the other names are as `indexedValue` shortens them. */
  @Column('varchar', { length: 200 }) type!: string;
  @Column('varchar', { length: 200 }) titleKey!: string;
  @Column('varchar', { length: 200, nullable: true }) property!: string | null;
  @Column('varchar', { length: 200, nullable: true }) className!: string | null;
  @Column('varchar', { length: 200, nullable: true }) moduleName!: string | null;
  @Column('simple-json') details!: EventDetails;
}

export const events = tableOf(EventRow);
