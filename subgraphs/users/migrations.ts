import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('accounts', {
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
    await schema.createTable('memberships', {
      columns: { userKey: column.string(64), organizationKey: column.string(64) },
      primaryKey: ['userKey', 'organizationKey'],
      indexes: { organization: ['organizationKey', 'userKey'] },
    });
    await schema.createTable('tokens', {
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
    await schema.createTable('oauth_applications', {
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
    await schema.createTable('tallies', {
      columns: { nameHash: column.string(64), total: column.integer, endsAt: column.time },
      primaryKey: ['nameHash'],
      indexes: { end: ['endsAt'] },
    });
    await schema.createTable('account_counters', {
      columns: { name: column.string(40), latest: column.integer },
      primaryKey: ['name'],
    });
  },
};

const addLastUse: Migration = {
  timestamp: 1797833809000,
  async up(schema) {
    await schema.addColumn('accounts', 'lastUsedAt', nullable(column.time));
    await schema.addColumn('tokens', 'lastUsedAt', nullable(column.time));
  },
};

export const migrations = [createTables, addLastUse];
