import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('articles', {
      columns: {
        id: column.id,
        number: column.integer,
        authorKey: column.string(64),
        authorLogin: column.string(64),
        title: column.string(255),
        excerpt: column.string(300),
        state: column.string(10),
        moduleSlugs: column.json,
        charmSlugs: column.json,
        createdAt: column.time,
        updatedAt: column.time,
        publishedAt: nullable(column.time),
        listedAt: column.time,
      },
      primaryKey: ['id'],
      unique: { number: ['number'] },
      indexes: { listed: ['listedAt', 'id'], author: ['authorKey', 'listedAt', 'id'] },
    });
    await schema.createTable('article_texts', {
      columns: {
        articleId: column.id,
        body: column.text,
        html: column.text,
        searchText: column.text,
      },
      primaryKey: ['articleId'],
    });
    await schema.createTable('article_links', {
      columns: { target: column.string(300), articleId: column.id },
      primaryKey: ['target', 'articleId'],
      indexes: { article: ['articleId'] },
    });
    await schema.createTable('repositories', {
      columns: {
        id: column.id,
        number: column.integer,
        ownerKey: column.string(64),
        ownerLogin: column.string(64),
        nameKey: column.string(100),
        name: column.string(100),
        description: nullable(column.string(350)),
        websiteUrl: nullable(column.string(255)),
        visibility: column.string(10),
        size: column.integer,
        commitCount: column.integer,
        headSha: nullable(column.string(40)),
        createdAt: column.time,
        updatedAt: column.time,
        pushedAt: nullable(column.time),
      },
      primaryKey: ['id'],
      unique: { name: ['ownerKey', 'nameKey'] },
    });
    await schema.createTable('repository_names', {
      columns: { ownerKey: column.string(64), nameKey: column.string(100), repositoryId: column.id },
      primaryKey: ['ownerKey', 'nameKey'],
      indexes: { repository: ['repositoryId'] },
    });
    await schema.createTable('repository_owners', {
      columns: { ownerKey: column.string(64), changedAt: column.time },
      primaryKey: ['ownerKey'],
    });
    await schema.createTable('repository_entries', {
      columns: {
        repositoryId: column.id,
        directory: column.string(450),
        name: column.string(255),
        addedIn: column.integer,
        removedIn: column.integer,
        kind: column.string(10),
        sha: nullable(column.string(40)),
        size: column.integer,
        blobId: nullable(column.id),
        blobSha256: nullable(column.string(64)),
      },
      primaryKey: ['repositoryId', 'directory', 'name', 'addedIn'],
    });
    await schema.createTable('repository_commits', {
      columns: {
        repositoryId: column.id,
        ordinal: column.integer,
        sha: column.string(40),
        parentSha: nullable(column.string(40)),
        message: column.text,
        path: column.string(450),
        fileChange: column.string(10),
        fileSha: nullable(column.string(40)),
        author: column.json,
        committer: column.json,
        pusherLogin: column.string(64),
      },
      primaryKey: ['repositoryId', 'ordinal'],
      indexes: { sha: ['repositoryId', 'sha'], path: ['repositoryId', 'path', 'ordinal'] },
    });
    await schema.createTable('notifications', {
      columns: {
        id: column.id,
        recipientKey: column.string(64),
        reason: column.string(10),
        title: column.string(255),
        actorLogin: column.string(64),
        articleId: nullable(column.id),
        repositoryId: nullable(column.id),
        commitSha: nullable(column.string(40)),
        createdAt: column.time,
        readAt: nullable(column.time),
      },
      primaryKey: ['id'],
      indexes: {
        recipient: ['recipientKey', 'createdAt', 'id'],
        article: ['articleId'],
        repository: ['repositoryId'],
      },
    });
    await schema.createTable('blog_counters', {
      columns: { name: column.string(40), latest: column.integer },
      primaryKey: ['name'],
    });
  },
};

export const migrations = [createTables];
