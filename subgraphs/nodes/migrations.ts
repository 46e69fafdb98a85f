import { column, nullable } from '../../platform/database/columns.js';
import type { Migration } from '../../platform/database/migration.js';
import { addHistory } from './history/migration.js';
import { addHealthAndEvents } from './runs/migration.js';
import { indexClassesAndCharms } from './filter/migration.js';

const certname = column.string(255);
const environment = nullable(column.string(255));

const createTables: Migration = {
  timestamp: 1797724800000,
  async up(schema) {
    await schema.createTable('nodes', {
      columns: {
        certname,
        environmentName: environment,
        hasRun: column.boolean,
        status: column.string(12),
        createdAt: column.time,
        lastSeenAt: column.time,
        factsUpdatedAt: nullable(column.time),
        latestReportId: nullable(column.id),
        latestRunAt: nullable(column.time),
        preserve: column.boolean,
        factCharmIds: column.json,
        recordedCharmIds: column.json,
      },
      primaryKey: ['certname'],
      indexes: {
        environment: ['environmentName', 'certname'],
        status: ['status', 'certname'],
        seen: ['lastSeenAt', 'certname'],
      },
    });
    await schema.createTable('node_facts', {
      columns: { certname, valuesJson: column.text },
      primaryKey: ['certname'],
    });
    await schema.createTable('node_fact_values', {
      columns: {
        path: column.string(200),
        value: column.string(200),
        certname,
        amount: nullable(column.real),
      },
      primaryKey: ['path', 'value', 'certname'],
    });
    await schema.createTable('node_classes', {
      columns: {
        certname,
        catalogClasses: column.json,
        reportClasses: column.json,
        reportTypes: column.json,
        moduleIds: column.json,
      },
      primaryKey: ['certname'],
    });
    await schema.createTable('node_modules', {
      columns: {
        certname,
        name: column.string(255),
        slug: nullable(column.text),
        version: nullable(column.text),
        ownerKey: column.string(255),
        moduleKey: column.string(255),
        releaseKey: column.string(400),
      },
      primaryKey: ['certname', 'name'],
      indexes: {
        owner: ['ownerKey', 'certname'],
        module: ['moduleKey', 'certname'],
        release: ['releaseKey', 'certname'],
        usage: ['name', 'moduleKey'],
      },
    });
    await schema.createTable('node_charms', {
      columns: { certname, ownerKey: column.string(255), name: column.string(200) },
      primaryKey: ['certname', 'ownerKey', 'name'],
      indexes: { name: ['name', 'certname', 'ownerKey'], owner: ['ownerKey', 'name', 'certname'] },
    });
    await schema.createTable('node_classifications', {
      columns: { certname, classification: column.json },
      primaryKey: ['certname'],
    });
    await schema.createTable('run_reports', {
      columns: {
        id: column.id,
        certname,
        sha256: column.string(64),
        size: column.integer,
        status: column.string(12),
        environmentName: environment,
        startedAt: column.time,
        receivedAt: column.time,
        summary: column.json,
      },
      primaryKey: ['id'],
      unique: { text: ['sha256'] },
      indexes: {
        node: ['certname', 'startedAt', 'id'],
        started: ['startedAt', 'id'],
        status: ['status', 'startedAt', 'id'],
        environment: ['environmentName', 'startedAt', 'id'],
      },
    });
    await schema.createTable('run_report_bodies', {
      columns: { reportId: column.id, findings: column.bytes, original: column.bytes },
      primaryKey: ['reportId'],
    });
    await schema.createTable('inventory_connections', {
      columns: {
        id: column.id,
        type: column.string(12),
        parameters: column.json,
        sealedParameters: column.bytes,
        createdAt: column.time,
        revision: column.integer,
      },
      primaryKey: ['id'],
    });
    await schema.createTable('inventory_members', {
      columns: { certname, connectionId: column.id, ordinal: column.integer },
      primaryKey: ['certname'],
      indexes: { connection: ['connectionId', 'certname'] },
    });
  },
};

const storeResources: Migration = {
  timestamp: 1797826127000,
  async up(schema) {
    const digest = column.string(24);
    const titleKey = column.string(200);
    await schema.addColumn('nodes', 'deactivatedAt', nullable(column.time));
    await schema.createTable('node_resource_sets', {
      columns: { certname, environmentName: column.string(255), compiledAt: column.time, digest },
      primaryKey: ['certname'],
    });
    await schema.createTable('node_resources', {
      columns: {
        certname,
        type: column.string(200),
        titleKey,
        title: column.text,
        exported: column.boolean,
        tags: column.json,
        file: nullable(column.text),
        line: nullable(column.integer),
        parametersKey: digest,
        collectedFrom: nullable(certname),
      },
      primaryKey: ['certname', 'type', 'titleKey'],
      indexes: {
        name: ['type', 'titleKey', 'certname'],
        exported: ['exported', 'type'],
        source: ['collectedFrom'],
        parameters: ['parametersKey'],
      },
    });
    await schema.createTable('resource_parameters', {
      columns: { parametersKey: digest, claimedAt: column.time, sealed: column.bytes },
      primaryKey: ['parametersKey'],
    });
    await schema.createTable('export_terms', {
      columns: { term: digest, certname, titleKey },
      primaryKey: ['term', 'certname', 'titleKey'],
      indexes: { node: ['certname'] },
    });
  },
};

const keepTrustedData: Migration = {
  timestamp: 1797826522000,
  up: (schema) => schema.addColumn('node_facts', 'certificateExtensions', nullable(column.json)),
};

const keepModuleUses: Migration = {
  timestamp: 1797833955000,
  up: (schema) => schema.addColumn('node_classes', 'catalogUses', nullable(column.json)),
};

export const migrations = [
  createTables,
  storeResources,
  keepTrustedData,
  addHealthAndEvents,
  keepModuleUses,
  indexClassesAndCharms,
  addHistory,
];
