import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';
import { addEvents } from './history/migration.js';

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('certificate_authority', {
      columns: {
        id: column.integer,
        fingerprint: column.string(64),
        nextSerial: column.integer,
        listNumber: column.integer,
      },
      primaryKey: ['id'],
    });
    await schema.createTable('certificate_authority_keys', {
      columns: { fingerprint: column.string(64), chainPem: column.text, sealedKey: column.bytes },
      primaryKey: ['fingerprint'],
    });
    await schema.createTable('certificate_revocation_lists', {
      columns: {
        depth: column.integer,
        listNumber: column.integer,
        updatedAt: column.time,
        nextUpdate: nullable(column.time),
        pem: column.text,
      },
      primaryKey: ['depth'],
    });
    await schema.createTable('certificate_revocations', {
      columns: { serial: column.string(64), revokedAt: column.time, reason: column.integer },
      primaryKey: ['serial'],
    });
    await schema.createTable('certificates', {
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
    await schema.createTable('certificate_pems', {
      columns: { id: column.id, pem: column.text },
      primaryKey: ['id'],
    });
  },
};

const addRenewal: Migration = {
  timestamp: 1797823762000,
  async up(schema) {
    await schema.addColumn('certificate_authority', 'renewalSeconds', nullable(column.integer));
    await schema.createTable('certificate_serials', {
      columns: {
        serialNumber: column.integer,
        certname: column.string(255),
        notAfter: column.time,
        successorId: nullable(column.id),
        renewedAt: nullable(column.time),
      },
      primaryKey: ['serialNumber'],
      indexes: { certname: ['certname'] },
    });
  },
};

export const migrations = [createTables, addRenewal, addEvents];
