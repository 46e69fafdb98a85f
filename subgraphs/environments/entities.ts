import { column, nullable } from '../../platform/database/columns.js';
import { Table } from '../../platform/database/table.js';
import type { CatalogFormat } from '../../schema/generated/environments.js';

export interface CatalogRow {
  certname: string;
  uuid: string;
  environmentName: string;
  codeId: string;
  version: string;
  format: CatalogFormat;
  resourceCount: number;
  compiledAt: number;
}

export const catalogs = new Table<CatalogRow>('catalogs', {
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

/** A piece of a catalog that was compressed and then encrypted. */
export interface CatalogPartRow {
  catalogUuid: string;
  start: number;
  sealed: Buffer;
}

export const catalogParts = new Table<CatalogPartRow>('catalog_parts', {
  columns: { catalogUuid: column.id, start: column.integer, sealed: column.bytes },
  primaryKey: ['catalogUuid', 'start'],
});

/** What a path held at a code id, kept because a static catalog names it. */
export interface StaticFileRow {
  codeId: string;
  /** A hash of the environment and the path, which together are too long to index. */
  pathKey: string;
  sha256: string;
  pinnedAt: number;
}

export const staticFiles = new Table<StaticFileRow>('static_files', {
  columns: {
    codeId: column.string(64),
    pathKey: column.string(64),
    sha256: column.string(64),
    pinnedAt: column.time,
  },
  primaryKey: ['codeId', 'pathKey'],
  indexes: { content: ['sha256'], age: ['pinnedAt'] },
});

/** The bytes of static files, stored once however many versions share them. */
export interface StaticContentRow {
  sha256: string;
  blobId: string;
  size: number;
  pinnedAt: number;
}

export const staticContents = new Table<StaticContentRow>('static_contents', {
  columns: { sha256: column.string(64), blobId: column.id, size: column.integer, pinnedAt: column.time },
  primaryKey: ['sha256'],
});

export interface BucketFileRow {
  checksum: string;
  blobId: string;
  sha256: string;
  size: number;
  storedAt: number;
}

export const bucketFiles = new Table<BucketFileRow>('bucket_files', {
  columns: {
    checksum: column.string(135),
    blobId: column.id,
    sha256: column.string(64),
    size: column.integer,
    storedAt: column.time,
  },
  primaryKey: ['checksum'],
});

/** Who sent a file, and from where. It is also what lets that node read the file. */
export interface BucketBackupRow {
  id: string;
  checksum: string;
  /** A hash of `path`, which is too long to index. */
  pathKey: string;
  path: string | null;
  certname: string | null;
  storedAt: number;
}

export const bucketBackups = new Table<BucketBackupRow>('bucket_backups', {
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

export const tables = [catalogs, catalogParts, staticFiles, staticContents, bucketFiles, bucketBackups];
