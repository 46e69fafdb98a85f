import { column, nullable } from './database/columns.js';
import type { Migration } from './database/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('blobs', {
      columns: {
        id: column.id,
        subgraph: column.string(40),
        uploader: column.string(300),
        state: column.string(10),
        size: column.integer,
        sha256: column.string(64),
        touchedAt: column.time,
      },
      primaryKey: ['id'],
      indexes: { state: ['state', 'touchedAt'] },
    });
    await schema.createTable('blob_chunks', {
      columns: { blobId: column.id, start: column.integer, bytes: column.bytes },
      primaryKey: ['blobId', 'start'],
    });
    await schema.createTable('data_keys', {
      columns: { id: column.integer, wrapped: column.bytes },
      primaryKey: ['id'],
    });
    await schema.createTable('audit_events', {
      columns: {
        id: column.id,
        subgraph: column.string(40),
        actor: column.string(300),
        action: column.string(60),
        subject: column.string(400),
        details: nullable(column.json),
        requestId: column.string(64),
        occurredAt: column.time,
        delivered: column.boolean,
      },
      primaryKey: ['id'],
      indexes: {
        actor: ['actor', 'id'],
        action: ['action', 'id'],
        subject: ['subject', 'id'],
        delivered: ['delivered', 'subgraph'],
      },
    });
  },
};

const indexAuditTimes: Migration = {
  timestamp: 1797833861000,
  up: (schema) => schema.addIndex('audit_events', 'time', ['occurredAt']),
};

export const migrations = [createTables, indexAuditTimes];
