import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Role, Scope } from '../../platform/caller.js';
import { CounterRow } from '../../platform/database/counters.js';
import { tableOf } from '../../platform/database/table.js';

@Entity('accounts')
export class AccountRow {
  @PrimaryColumn('varchar', { length: 64 }) loginKey!: string;
  @Column('varchar', { length: 64 }) login!: string;
  @Column('bigint') number!: number;
  @Column('varchar', { length: 12 }) kind!: 'User' | 'Organization';
  @Column('varchar', { length: 255, nullable: true }) displayName!: string | null;
  @Column('varchar', { length: 255, nullable: true }) email!: string | null;
  @Column('varchar', { length: 255, nullable: true }) description!: string | null;
  @Column('varchar', { length: 255, nullable: true }) company!: string | null;
  @Column('varchar', { length: 255, nullable: true }) location!: string | null;
  @Column('varchar', { length: 255, nullable: true }) websiteUrl!: string | null;
  @Column('varchar', { length: 64, nullable: true }) timeZone!: string | null;
  @Column('varchar', { length: 255, nullable: true }) passwordHash!: string | null;
  @Column('simple-json') roles!: Role[];
  @Column('bigint') createdAt!: number;
  @Column('bigint') updatedAt!: number;
  @Column('bigint', { nullable: true }) lastUsedAt!: number | null;
  /** The row stays, so that nobody can take the login and inherit what was published under it. */
  @Column('bigint', { nullable: true }) deletedAt!: number | null;
}

export const accounts = tableOf(AccountRow);

@Entity('memberships')
@Index('memberships_organization', ['organizationKey', 'userKey'])
export class MembershipRow {
  @PrimaryColumn('varchar', { length: 64 }) userKey!: string;
  @PrimaryColumn('varchar', { length: 64 }) organizationKey!: string;
}

export const memberships = tableOf(MembershipRow);

@Entity('tokens')
@Index('tokens_secret', ['secretHash'], { unique: true })
@Index('tokens_user', ['userKey', 'id'])
@Index('tokens_number', ['number', 'expiresAt'])
@Index('tokens_client', ['clientId'])
export class TokenRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 64 }) userKey!: string;
  /** Null for a session, which is never listed. */
  @Column('bigint', { nullable: true }) number!: number | null;
  @Column('varchar', { length: 64 }) secretHash!: string;
  @Column('varchar', { length: 255, nullable: true }) note!: string | null;
  @Column('varchar', { length: 255, nullable: true }) noteUrl!: string | null;
  @Column('varchar', { length: 20, nullable: true }) clientId!: string | null;
  @Column('simple-json') scopes!: Scope[];
  @Column('bigint') createdAt!: number;
  @Column('bigint') updatedAt!: number;
  @Column('bigint', { nullable: true }) expiresAt!: number | null;
  @Column('bigint', { nullable: true }) lastUsedAt!: number | null;
}

export const tokens = tableOf(TokenRow);

@Entity('oauth_applications')
@Index('oauth_applications_user', ['userKey', 'createdAt'])
export class ApplicationRow {
  @PrimaryColumn('varchar', { length: 20 }) clientId!: string;
  @Column('varchar', { length: 64 }) userKey!: string;
  @Column('varchar', { length: 64 }) secretHash!: string;
  @Column('varchar', { length: 255 }) name!: string;
  @Column('varchar', { length: 255, nullable: true }) url!: string | null;
  @Column('bigint') createdAt!: number;
}

export const applications = tableOf(ApplicationRow);

/** A count that lapses: of wrong passwords, or of requests. */
@Entity('tallies')
@Index('tallies_end', ['endsAt'])
export class TallyRow {
  /** Hashed, because people type secrets where a login belongs. */
  @PrimaryColumn('varchar', { length: 64 }) nameHash!: string;
  @Column('bigint') total!: number;
  @Column('bigint') endsAt!: number;
}

@Entity('account_counters')
export class AccountCounterRow extends CounterRow {}

export const entities = [AccountRow, MembershipRow, TokenRow, ApplicationRow, TallyRow, AccountCounterRow];
