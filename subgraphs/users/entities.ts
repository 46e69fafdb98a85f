import type { Role, Scope } from '../../platform/caller.js';
import { column, nullable } from '../../platform/database/columns.js';
import { counterTable } from '../../platform/database/counters.js';
import { Table } from '../../platform/database/table.js';

export interface AccountRow {
  loginKey: string;
  login: string;
  number: number;
  kind: 'User' | 'Organization';
  displayName: string | null;
  email: string | null;
  description: string | null;
  company: string | null;
  location: string | null;
  websiteUrl: string | null;
  timeZone: string | null;
  passwordHash: string | null;
  roles: Role[];
  createdAt: number;
  updatedAt: number;
  /** The row stays, so that nobody can take the login and inherit what was published under it. */
  deletedAt: number | null;
}

export const accounts = new Table<AccountRow>('accounts', {
  columns: {
    loginKey: column.string(64),
    login: column.string(64),
    number: column.integer,
    kind: column.string(12),
    displayName: nullable(column.string(255)),
    email: nullable(column.string(255)),
    description: nullable(column.string(255)),
    company: nullable(column.string(255)),
    location: nullable(column.string(255)),
    websiteUrl: nullable(column.string(255)),
    timeZone: nullable(column.string(64)),
    passwordHash: nullable(column.string(255)),
    roles: column.json,
    createdAt: column.time,
    updatedAt: column.time,
    deletedAt: nullable(column.time),
  },
  primaryKey: ['loginKey'],
});

export interface MembershipRow {
  userKey: string;
  organizationKey: string;
}

export const memberships = new Table<MembershipRow>('memberships', {
  columns: { userKey: column.string(64), organizationKey: column.string(64) },
  primaryKey: ['userKey', 'organizationKey'],
  indexes: { organization: ['organizationKey', 'userKey'] },
});

export interface TokenRow {
  id: string;
  userKey: string;
  /** Null for a session, which is never listed. */
  number: number | null;
  secretHash: string;
  note: string | null;
  noteUrl: string | null;
  clientId: string | null;
  scopes: Scope[];
  createdAt: number;
  updatedAt: number;
  expiresAt: number | null;
}

export const tokens = new Table<TokenRow>('tokens', {
  columns: {
    id: column.id,
    userKey: column.string(64),
    number: nullable(column.integer),
    secretHash: column.string(64),
    note: nullable(column.string(255)),
    noteUrl: nullable(column.string(255)),
    clientId: nullable(column.string(20)),
    scopes: column.json,
    createdAt: column.time,
    updatedAt: column.time,
    expiresAt: nullable(column.time),
  },
  primaryKey: ['id'],
  unique: { secret: ['secretHash'] },
  indexes: { user: ['userKey', 'id'], number: ['number', 'expiresAt'], client: ['clientId'] },
});

export interface ApplicationRow {
  clientId: string;
  userKey: string;
  secretHash: string;
  name: string;
  url: string | null;
  createdAt: number;
}

export const applications = new Table<ApplicationRow>('oauth_applications', {
  columns: {
    clientId: column.string(20),
    userKey: column.string(64),
    secretHash: column.string(64),
    name: column.string(255),
    url: nullable(column.string(255)),
    createdAt: column.time,
  },
  primaryKey: ['clientId'],
  indexes: { user: ['userKey', 'createdAt'] },
});

/** A count that lapses: of wrong passwords, or of requests. */
export interface TallyRow {
  /** Hashed, because people type secrets where a login belongs. */
  nameHash: string;
  total: number;
  endsAt: number;
}

export const tallies = new Table<TallyRow>('tallies', {
  columns: { nameHash: column.string(64), total: column.integer, endsAt: column.time },
  primaryKey: ['nameHash'],
  indexes: { end: ['endsAt'] },
});

export const counters = counterTable('account_counters');

export const tables = [accounts, memberships, tokens, applications, tallies, counters];
