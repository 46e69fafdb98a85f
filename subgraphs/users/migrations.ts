import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('accounts', {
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
    await schema.createTable('memberships', {
      columns: { userKey: column.string(64), organizationKey: column.string(64) },
      primaryKey: ['userKey', 'organizationKey'],
      indexes: { organization: ['organizationKey', 'userKey'] },
    });
    await schema.createTable('tokens', {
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
  },
};

export const migrations = [createTables];
