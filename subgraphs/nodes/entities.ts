import { column, nullable } from '../../platform/database/columns.js';
import { Table } from '../../platform/database/table.js';
import type { InventoryConnectionType, RunStatus } from '../../schema/generated/nodes.js';
import type { Classification } from './rules/classification.js';
import type { IndexedFact } from './formats/fact-index.js';
import type { PackedReport } from './formats/report-packing.js';
import type { RunSummary } from './formats/run-reports.js';

const certname = column.string(255);
const environment = nullable(column.string(255));

/** `lastSeenAt` of a node that has not been seen. It is a sort key, so it cannot be NULL. */
export const NEVER = 0;

export interface NodeRow {
  certname: string;
  environmentName: string | null;
  /** Whether a catalog or report has settled the environment, so that facts no longer do. */
  hasRun: boolean;
  status: RunStatus;
  createdAt: number;
  lastSeenAt: number;
  factsUpdatedAt: number | null;
  latestReportId: string | null;
  latestRunAt: number | null;
  preserve: boolean;
  factCharmIds: string[];
  recordedCharmIds: string[];
}

export const nodes = new Table<NodeRow>('nodes', {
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

export interface FactsRow {
  certname: string;
  /** The `values` object, as the node wrote it. */
  valuesJson: string;
}

export const factSets = new Table<FactsRow>('node_facts', {
  columns: { certname, valuesJson: column.text },
  primaryKey: ['certname'],
});

/** Has no index by certname, which would double its size: a node's rows are worked out from its facts. */
export const factValues = new Table<IndexedFact & { certname: string }>('node_fact_values', {
  columns: { path: column.string(200), value: column.string(200), certname, amount: nullable(column.real) },
  primaryKey: ['path', 'value', 'certname'],
});

export interface ClassesRow {
  certname: string;
  catalogClasses: string[];
  reportClasses: string[];
  reportTypes: string[];
  /** The ids of the node's rows in `nodeModules`, sorted, so that an unchanged run reads none of them. */
  moduleIds: string[];
}

export const nodeClasses = new Table<ClassesRow>('node_classes', {
  columns: {
    certname,
    catalogClasses: column.json,
    reportClasses: column.json,
    reportTypes: column.json,
    moduleIds: column.json,
  },
  primaryKey: ['certname'],
});

export interface NodeModuleRow {
  certname: string;
  name: string;
  slug: string | null;
  version: string | null;
  /** The keys are in lower case, and empty where metadata.json gives none. */
  ownerKey: string;
  moduleKey: string;
  releaseKey: string;
}

export const nodeModules = new Table<NodeModuleRow>('node_modules', {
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

export interface NodeCharmRow {
  certname: string;
  /** Empty for an id that names no owner, and so means the promulgated charm. */
  ownerKey: string;
  name: string;
}

export const nodeCharms = new Table<NodeCharmRow>('node_charms', {
  columns: { certname, ownerKey: column.string(255), name: column.string(200) },
  primaryKey: ['certname', 'ownerKey', 'name'],
  indexes: { name: ['name', 'certname', 'ownerKey'], owner: ['ownerKey', 'name', 'certname'] },
});

export interface ClassificationRow {
  certname: string;
  classification: Classification;
}

export const classifications = new Table<ClassificationRow>('node_classifications', {
  columns: { certname, classification: column.json },
  primaryKey: ['certname'],
});

export interface ReportRow {
  id: string;
  certname: string;
  /** Of the report's text, so that one sent twice is stored once. */
  sha256: string;
  size: number;
  status: RunStatus;
  environmentName: string | null;
  startedAt: number;
  receivedAt: number;
  summary: RunSummary;
}

export const reports = new Table<ReportRow>('run_reports', {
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

export interface ReportBodyRow extends PackedReport {
  reportId: string;
}

export const reportBodies = new Table<ReportBodyRow>('run_report_bodies', {
  columns: { reportId: column.id, findings: column.bytes, original: column.bytes },
  primaryKey: ['reportId'],
});

export interface ConnectionRow {
  id: string;
  type: InventoryConnectionType;
  parameters: Record<string, unknown>;
  sealedParameters: Buffer;
  createdAt: number;
  /** Raised whenever members leave, so that two such changes cannot each miss the other's. */
  revision: number;
}

export const connections = new Table<ConnectionRow>('inventory_connections', {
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

export interface MemberRow {
  certname: string;
  connectionId: string;
  ordinal: number;
}

export const members = new Table<MemberRow>('inventory_members', {
  columns: { certname, connectionId: column.id, ordinal: column.integer },
  primaryKey: ['certname'],
  indexes: { connection: ['connectionId', 'certname'] },
});

export const tables = [
  nodes,
  factSets,
  factValues,
  nodeClasses,
  nodeModules,
  nodeCharms,
  classifications,
  reports,
  reportBodies,
  connections,
  members,
];
