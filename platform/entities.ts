import { column, nullable } from './database/columns.js';
import { Table } from './database/table.js';

export interface BlobRow {
  id: string;
  /** The subgraph that may claim it. */
  subgraph: string;
  uploader: string;
  /** Only a `claimed` blob is kept; the others are swept once they have been idle too long. */
  state: 'writing' | 'staged' | 'claimed' | 'released';
  size: number;
  sha256: string;
  touchedAt: number;
}

export const blobs = new Table<BlobRow>('blobs', {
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

export interface BlobChunkRow {
  blobId: string;
  /** The offset of the chunk's first byte. */
  start: number;
  bytes: Buffer;
}

export const blobChunks = new Table<BlobChunkRow>('blob_chunks', {
  columns: { blobId: column.id, start: column.integer, bytes: column.bytes },
  primaryKey: ['blobId', 'start'],
});

export interface DataKeyRow {
  id: number;
  /** Encrypted under the master key. */
  wrapped: Buffer;
}

export const dataKeys = new Table<DataKeyRow>('data_keys', {
  columns: { id: column.integer, wrapped: column.bytes },
  primaryKey: ['id'],
});

export interface AuditEventRow {
  id: string;
  subgraph: string;
  actor: string;
  action: string;
  subject: string;
  details: Record<string, unknown> | null;
  requestId: string;
  occurredAt: number;
  /** Whether the subgraph that serves the trail is known to have it. */
  delivered: boolean;
}

export const auditEvents = new Table<AuditEventRow>('audit_events', {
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

export const tables = [blobs, blobChunks, dataKeys, auditEvents];
