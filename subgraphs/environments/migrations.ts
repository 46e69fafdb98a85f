import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';
import { addDeploys } from './history/migration.js';

const createTables: Migration = {
  timestamp: 1797728400000,
  async up(schema) {
    await schema.createTable('catalogs', {
      columns: {
        certname: column.string(255),
        uuid: column.id,
        environmentName: column.string(255),
        codeId: column.string(64),
        version: column.string(255),
        format: column.string(12),
        resourceCount: column.integer,
        compiledAt: column.time,
      },
      primaryKey: ['certname'],
      indexes: { code: ['codeId'] },
    });
    await schema.createTable('catalog_parts', {
      columns: { catalogUuid: column.id, start: column.integer, sealed: column.bytes },
      primaryKey: ['catalogUuid', 'start'],
    });
    await schema.createTable('static_files', {
      columns: {
        codeId: column.string(64),
        pathKey: column.string(64),
        sha256: column.string(64),
        pinnedAt: column.time,
      },
      primaryKey: ['codeId', 'pathKey'],
      indexes: { content: ['sha256'], age: ['pinnedAt'] },
    });
    await schema.createTable('static_contents', {
      columns: { sha256: column.string(64), blobId: column.id, size: column.integer, pinnedAt: column.time },
      primaryKey: ['sha256'],
    });
    await schema.createTable('bucket_files', {
      columns: {
        checksum: column.string(135),
        blobId: column.id,
        sha256: column.string(64),
        size: column.integer,
        storedAt: column.time,
      },
      primaryKey: ['checksum'],
    });
    await schema.createTable('bucket_backups', {
      columns: {
        id: column.id,
        checksum: column.string(135),
        pathKey: column.string(64),
        path: nullable(column.text),
        certname: nullable(column.string(255)),
        storedAt: column.time,
      },
      primaryKey: ['id'],
      unique: { place: ['checksum', 'certname', 'pathKey'] },
      indexes: { node: ['certname', 'id'], path: ['pathKey', 'id'] },
    });
  },
};

const addFlushesAndReportQueue: Migration = {
  timestamp: 1797823279000,
  async up(schema) {
    await schema.createTable('environment_flushes', {
      columns: { environmentName: column.string(255), flushes: column.integer },
      primaryKey: ['environmentName'],
    });
    await schema.createTable('queued_reports', {
      columns: {
        processor: column.string(64),
        reportId: column.id,
        certname: column.string(255),
        environmentName: nullable(column.string(255)),
        queuedAt: column.time,
        claimedUntil: column.time,
      },
      primaryKey: ['processor', 'reportId'],
    });
  },
};

export const migrations = [createTables, addFlushesAndReportQueue, addDeploys];
