import type { Role, Scope } from '../../platform/caller.js';
import { column, nullable } from '../../platform/database/columns.js';
import { Table } from '../../platform/database/table.js';

export interface AccountRow {
  loginKey: string;
  login: string;
  kind: 'User' | 'Organization';
  displayName: string | null;
  email: string | null;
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
    kind: column.string(12),
    displayName: nullable(column.string(255)),
    email: nullable(column.string(255)),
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
  secretHash: string;
  note: string | null;
  scopes: Scope[];
  createdAt: number;
  expiresAt: number | null;
}

export const tokens = new Table<TokenRow>('tokens', {
  columns: {
    id: column.id,
    userKey: column.string(64),
    secretHash: column.string(64),
    note: nullable(column.string(255)),
    scopes: column.json,
    createdAt: column.time,
    expiresAt: nullable(column.time),
  },
  primaryKey: ['id'],
  unique: { secret: ['secretHash'] },
  indexes: { user: ['userKey', 'id'] },
});

export const tables = [accounts, memberships, tokens];
