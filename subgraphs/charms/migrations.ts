import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('charm_entries', {
      columns: {
        entryKey: column.string(170),
        owner: column.string(64),
        ownerKey: column.string(64),
        name: column.string(100),
        kind: column.string(6),
        promulgated: column.boolean,
        acls: column.json,
        revisionCount: column.integer,
        publishedCount: column.integer,
        downloads: column.integer,
        popularity: column.integer,
        createdAt: column.time,
        updatedAt: column.time,
      },
      primaryKey: ['entryKey'],
      indexes: {
        name: ['kind', 'name', 'entryKey'],
        owner: ['ownerKey', 'kind', 'name', 'entryKey'],
        downloads: ['kind', 'downloads', 'entryKey'],
        updated: ['kind', 'updatedAt', 'entryKey'],
      },
    });
    await schema.createTable('charm_readers', {
      columns: { entryKey: column.string(170), channel: column.string(11), reader: column.string(64) },
      primaryKey: ['entryKey', 'channel', 'reader'],
    });
    await schema.createTable('charm_revisions', {
      columns: {
        id: column.id,
        entryKey: column.string(170),
        name: column.string(100),
        series: column.string(30),
        revision: column.integer,
        aliasRevision: nullable(column.integer),
        supportedSeries: column.json,
        published: column.boolean,
        listed: column.boolean,
        head: column.boolean,
        blobId: column.id,
        size: column.integer,
        sha256: column.string(64),
        sha384: column.string(96),
        uploadedAt: column.time,
        publishedAt: column.time,
      },
      primaryKey: ['id'],
      unique: { number: ['entryKey', 'revision', 'series'], alias: ['name', 'aliasRevision', 'series'] },
      indexes: {
        head: ['entryKey', 'head'],
        aliasHead: ['name', 'head', 'aliasRevision'],
        listed: ['listed', 'name', 'entryKey', 'series'],
        published: ['publishedAt', 'id'],
      },
    });
    await schema.createTable('charm_contents', {
      columns: {
        revisionId: column.id,
        metadata: nullable(column.json),
        bundle: nullable(column.json),
        actions: column.json,
        config: column.json,
        warnings: column.json,
        readme: nullable(column.text),
        icon: nullable(column.text),
        files: column.json,
      },
      primaryKey: ['revisionId'],
    });
    await schema.createTable('charm_terms', {
      columns: { revisionId: column.id, facet: column.string(8), term: column.string(200) },
      primaryKey: ['revisionId', 'facet', 'term'],
      indexes: { term: ['term', 'facet', 'revisionId'] },
    });
    await schema.createTable('charm_search', {
      columns: {
        revisionId: column.id,
        searchKey: column.text,
        labelWords: column.text,
        interfaceWords: column.text,
        summaryWords: column.text,
        descriptionWords: column.text,
        readmeWords: column.text,
      },
      primaryKey: ['revisionId'],
    });
    await schema.createTable('charm_bundle_charms', {
      columns: {
        revisionId: column.id,
        ordinal: column.integer,
        ownerKey: column.string(64),
        series: column.string(30),
        name: column.string(100),
        revision: column.integer,
        charmKey: column.string(170),
      },
      primaryKey: ['revisionId', 'ordinal'],
      indexes: {
        written: ['name', 'ownerKey'],
        charm: ['charmKey'],
        within: ['revisionId', 'name', 'ownerKey'],
      },
    });
    await schema.createTable('charm_names', {
      columns: { name: column.string(100), holderKey: nullable(column.string(170)), changes: column.integer },
      primaryKey: ['name'],
    });
    await schema.createTable('charm_sequences', {
      columns: { subject: column.string(170), series: column.string(30), nextNumber: column.integer },
      primaryKey: ['subject', 'series'],
    });
    await schema.createTable('charm_infos', {
      columns: { subject: column.string(170), infoKey: column.string(200), content: column.json },
      primaryKey: ['subject', 'infoKey'],
    });
    await schema.createTable('charm_counts', {
      columns: {
        activity: column.string(24),
        entryKey: column.string(170),
        series: column.string(30),
        revision: column.integer,
        dayNumber: column.integer,
        owner: column.string(64),
        ownerKey: column.string(64),
        name: column.string(100),
        aliasRevision: nullable(column.integer),
        total: column.integer,
      },
      primaryKey: ['activity', 'entryKey', 'series', 'revision', 'dayNumber'],
      indexes: { name: ['activity', 'name', 'series'], day: ['activity', 'dayNumber'] },
    });
    await schema.createTable('charm_streams', {
      columns: {
        entryKey: column.string(170),
        series: column.string(30),
        stream: column.string(200),
        latestRevision: column.integer,
      },
      primaryKey: ['entryKey', 'series', 'stream'],
    });
    await schema.createTable('charm_resources', {
      columns: {
        entryKey: column.string(170),
        series: column.string(30),
        stream: column.string(200),
        architecture: column.string(30),
        revision: column.integer,
        blobId: column.id,
        size: column.integer,
        sha256: column.string(64),
        uploadedAt: column.time,
      },
      primaryKey: ['entryKey', 'series', 'stream', 'architecture', 'revision'],
    });
    await schema.createTable('charm_logs', {
      columns: {
        id: column.id,
        level: column.string(7),
        type: column.string(20),
        loggedAt: column.time,
        ids: column.json,
        data: column.json,
      },
      primaryKey: ['id'],
      indexes: { level: ['level', 'id'], type: ['type', 'id'] },
    });
    await schema.createTable('charm_log_subjects', {
      columns: { subject: column.string(250), logId: column.id },
      primaryKey: ['subject', 'logId'],
    });
    await schema.createTable('charm_logins', {
      columns: {
        id: column.id,
        login: column.string(64),
        tokenId: nullable(column.id),
        signedInAt: column.time,
      },
      primaryKey: ['id'],
    });
  },
};

const addBases: Migration = {
  timestamp: 1797826739000,
  up: (schema) => schema.addColumn('charm_revisions', 'bases', nullable(column.json)),
};

export const migrations = [createTables, addBases];
