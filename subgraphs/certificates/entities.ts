import { column, nullable } from '../../platform/database/columns.js';
import { Table } from '../../platform/database/table.js';
import type { PuppetExtension } from './rules/puppet-extensions.js';
import type { Revocation } from './x509/revocation-list.js';

/** The one row that says which CA is ours. Every write locks it, so counters never repeat. */
export interface AuthorityRow {
  id: 1;
  /** The SHA-256 of its chain, in hex. */
  fingerprint: string;
  nextSerial: number;
  /** The number that the revocation list must have. A stored list with another is out of date. */
  listNumber: number;
}

export const authority = new Table<AuthorityRow>('certificate_authority', {
  columns: {
    id: column.integer,
    fingerprint: column.string(64),
    nextSerial: column.integer,
    listNumber: column.integer,
  },
  primaryKey: ['id'],
});

export interface AuthorityKeyRow {
  fingerprint: string;
  chainPem: string;
  sealedKey: Buffer;
}

/** The key of a CA that an import replaced stays here. */
export const authorityKeys = new Table<AuthorityKeyRow>('certificate_authority_keys', {
  columns: { fingerprint: column.string(64), chainPem: column.text, sealedKey: column.bytes },
  primaryKey: ['fingerprint'],
});

export interface RevocationListRow {
  /** The place of its issuer in the CA's chain. Ours is 0. */
  depth: number;
  listNumber: number;
  updatedAt: number;
  nextUpdate: number | null;
  pem: string;
}

export const revocationLists = new Table<RevocationListRow>('certificate_revocation_lists', {
  columns: {
    depth: column.integer,
    listNumber: column.integer,
    updatedAt: column.time,
    nextUpdate: nullable(column.time),
    pem: column.text,
  },
  primaryKey: ['depth'],
});

/** Outlives the certificate's own row, which cleaning removes. */
export const revocations = new Table<Revocation>('certificate_revocations', {
  columns: { serial: column.string(64), revokedAt: column.time, reason: column.integer },
  primaryKey: ['serial'],
});

export interface CertificateRow {
  certname: string;
  id: string;
  state: 'REQUESTED' | 'SIGNED' | 'REVOKED';
  sha1: string;
  sha256: string;
  sha512: string;
  altNames: string[];
  extensions: PuppetExtension[];
  serialNumber: number | null;
  notBefore: number | null;
  notAfter: number | null;
  /** Stored because the engines share no date function to group by. */
  expiryMonth: string | null;
  requestedAt: number | null;
  signedAt: number | null;
  signer: string | null;
  revokedAt: number | null;
  revoker: string | null;
}

export const certificates = new Table<CertificateRow>('certificates', {
  columns: {
    certname: column.string(255),
    id: column.id,
    state: column.string(10),
    sha1: column.string(40),
    sha256: column.string(64),
    sha512: column.string(128),
    altNames: column.json,
    extensions: column.json,
    serialNumber: nullable(column.integer),
    notBefore: nullable(column.time),
    notAfter: nullable(column.time),
    expiryMonth: nullable(column.string(7)),
    requestedAt: nullable(column.time),
    signedAt: nullable(column.time),
    signer: nullable(column.string(300)),
    revokedAt: nullable(column.time),
    revoker: nullable(column.string(300)),
  },
  primaryKey: ['certname'],
  unique: { id: ['id'], serial: ['serialNumber'] },
  indexes: {
    state: ['state', 'certname'],
    expiry: ['notAfter', 'certname'],
    stateExpiry: ['state', 'notAfter', 'certname'],
    month: ['state', 'expiryMonth'],
  },
});

export interface CertificatePemRow {
  /** That of the certificate's row. */
  id: string;
  pem: string;
}

export const certificatePems = new Table<CertificatePemRow>('certificate_pems', {
  columns: { id: column.id, pem: column.text },
  primaryKey: ['id'],
});

export const tables = [authority, authorityKeys, revocationLists, revocations, certificates, certificatePems];
