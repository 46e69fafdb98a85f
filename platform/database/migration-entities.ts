import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('applied_migrations')
export class AppliedRow {
  @PrimaryColumn('varchar', { length: 40 }) part!: string;
  @PrimaryColumn('bigint') step!: number;
  @Column('bigint') appliedAt!: number;
}

// A row with a lease, not GET_LOCK, which a Galera cluster does not share between its nodes.
@Entity('migration_lock')
export class LockRow {
  @PrimaryColumn('bigint') id!: number;
  @Column('varchar', { length: 36 }) holder!: string;
  @Column('bigint') expiresAt!: number;
}
