import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('module_publishers', {
      columns: {
        ownerKey: column.string(64),
        login: column.string(64),
        fromUpstream: column.boolean,
        moduleCount: column.integer,
        releaseCount: column.integer,
        downloads: column.integer,
        createdAt: column.time,
        releasedAt: column.time,
        changedAt: column.time,
      },
      primaryKey: ['ownerKey'],
    });
    await schema.createTable('module_totals', {
      columns: { id: column.integer, moduleCount: column.integer, releaseCount: column.integer },
      primaryKey: ['id'],
    });
    await schema.createTable('modules', {
      columns: {
        moduleKey: column.string(130),
        slug: column.string(130),
        name: column.string(64),
        ownerKey: column.string(64),
        ownerLogin: column.string(64),
        currentReleaseKey: nullable(column.string(200)),
        releaseCount: column.integer,
        downloads: column.integer,
        createdAt: column.time,
        releasedAt: column.time,
        updatedAt: column.time,
        changedAt: column.time,
        deprecatedAt: nullable(column.time),
        deprecatedFor: nullable(column.string(1000)),
        supersededBySlug: nullable(column.string(130)),
        deletedAt: nullable(column.time),
        deletedFor: nullable(column.string(1000)),
        fromUpstream: column.boolean,
        searchText: column.string(2000),
      },
      primaryKey: ['moduleKey'],
      indexes: {
        owner: ['ownerKey', 'moduleKey'],
        downloads: ['downloads', 'releasedAt', 'moduleKey'],
        released: ['releasedAt', 'moduleKey'],
        changed: ['changedAt'],
      },
    });
    await schema.createTable('releases', {
      columns: {
        releaseKey: column.string(200),
        moduleKey: column.string(130),
        ownerKey: column.string(64),
        slug: column.string(200),
        version: column.string(64),
        versionKey: column.string(140),
        prerelease: column.boolean,
        blobId: nullable(column.id),
        fileSize: column.integer,
        fileMd5: nullable(column.string(32)),
        fileSha256: nullable(column.string(64)),
        downloads: column.integer,
        createdAt: column.time,
        deletedAt: nullable(column.time),
        deletedFor: nullable(column.string(1000)),
      },
      primaryKey: ['releaseKey'],
      indexes: {
        module: ['moduleKey', 'versionKey', 'releaseKey'],
        owner: ['ownerKey'],
        downloads: ['downloads', 'createdAt', 'releaseKey'],
        created: ['createdAt', 'releaseKey'],
        version: ['versionKey', 'releaseKey'],
      },
    });
    await schema.createTable('release_contents', {
      columns: {
        releaseKey: column.string(200),
        dependencies: column.json,
        metadata: column.json,
        tasks: column.json,
        plans: column.json,
        warnings: column.json,
        license: nullable(column.text),
        readme: nullable(column.text),
        changelog: nullable(column.text),
        reference: nullable(column.text),
      },
      primaryKey: ['releaseKey'],
    });
    await schema.createTable('release_traits', {
      columns: {
        releaseKey: column.string(200),
        ordinal: column.integer,
        kind: column.string(12),
        name: column.string(100),
        low: column.string(140),
        high: column.string(140),
      },
      primaryKey: ['releaseKey', 'ordinal'],
      indexes: { name: ['kind', 'name', 'releaseKey'] },
    });
    await schema.createTable('module_dependencies', {
      columns: { targetKey: column.string(130), dependentKey: column.string(130) },
      primaryKey: ['targetKey', 'dependentKey'],
      indexes: { dependent: ['dependentKey'] },
    });
    await schema.createTable('module_daily_downloads', {
      columns: {
        dayNumber: column.integer,
        moduleKey: column.string(130),
        ownerKey: column.string(64),
        downloads: column.integer,
      },
      primaryKey: ['dayNumber', 'moduleKey'],
      indexes: { module: ['moduleKey', 'dayNumber'], owner: ['ownerKey', 'dayNumber'] },
    });
    await schema.createTable('module_upstream_checks', {
      columns: { moduleKey: column.string(130), checkedAt: column.time },
      primaryKey: ['moduleKey'],
    });
  },
};

const addUpstreamRules: Migration = {
  timestamp: 1797826684000,
  async up(schema) {
    await schema.addColumn('module_upstream_checks', 'source', nullable(column.string(64)));
    await schema.createTable('module_upstream_rules', {
      columns: { name: column.string(130), allowed: column.boolean },
      primaryKey: ['name'],
    });
  },
};

export const migrations = [createTables, addUpstreamRules];
