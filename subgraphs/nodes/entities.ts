import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from '../../platform/database/table.js';
import type {
  CompiledModuleUse,
  InventoryConnectionType,
  RunError,
  RunHealth,
  RunStatus,
} from '../../schema/generated/nodes.js';
import { historyEntities } from './history/entities.js';
import type { Classification } from './rules/classification.js';
import type { RunSummary } from './formats/run-reports.js';
import { EventRow } from './runs/entities.js';
import { ClassNameRow } from './filter/entities.js';

/** `lastSeenAt` of a node that has not been seen. It is a sort key, so it cannot be NULL. */
export const NEVER = 0;

@Entity('nodes')
@Index('nodes_environment', ['environmentName', 'certname'])
@Index('nodes_status', ['status', 'certname'])
@Index('nodes_seen', ['lastSeenAt', 'certname'])
@Index('nodes_health', ['runHealth', 'reportedAt'])
export class NodeRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 255, nullable: true }) environmentName!: string | null;
  /** Whether a catalog or report has settled the environment, so that facts no longer do. */
  @Column('boolean') hasRun!: boolean;
  @Column('varchar', { length: 12 }) status!: RunStatus;
  @Column('bigint') createdAt!: number;
  @Column('bigint') lastSeenAt!: number;
  @Column('bigint', { nullable: true }) factsUpdatedAt!: number | null;
  @Column('varchar', { length: 36, nullable: true }) latestReportId!: string | null;
  @Column('bigint', { nullable: true }) latestRunAt!: number | null;
  @Column('boolean') preserve!: boolean;
  @Column('simple-json') factCharmIds!: string[];
  @Column('simple-json') recordedCharmIds!: string[];
  /** Cleared by the node's next facts or catalog. */
  @Column('bigint', { nullable: true }) deactivatedAt!: number | null;
  /** When it last sent a report. This and the columns below are null until it has. */
  @Column('bigint', { nullable: true }) reportedAt!: number | null;
  /** Of its latest run. `healthOf` and `healthIs` add silence. */
  @Column('varchar', { length: 16, nullable: true }) runHealth!: RunHealth | null;
  @Column('simple-json', { nullable: true }) runError!: RunError | null;
  /** The same on all nodes that have the same fault. */
  @Column('varchar', { length: 24, nullable: true }) errorKey!: string | null;
  @Column('boolean', { nullable: true }) runNoop!: boolean | null;
  @Column('boolean', { nullable: true }) runCorrective!: boolean | null;
  /** Whether its latest run applied a cached catalog, by choice or not. */
  @Column('boolean', { nullable: true }) runCachedCatalog!: boolean | null;
  @Column('bigint', { nullable: true }) healthSince!: number | null;
  /** When its last run of another health began. A late report from before that cannot move `healthSince`. */
  @Column('bigint', { nullable: true }) otherHealthAt!: number | null;
  @Column('bigint', { nullable: true }) failingSince!: number | null;
  @Column('bigint', { nullable: true }) lastSuccessAt!: number | null;
  @Column('varchar', { length: 36, nullable: true }) lastSuccessId!: string | null;
}

export const nodes = tableOf(NodeRow);

@Entity('node_facts')
export class FactsRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  /** The `values` object, as the node wrote it. */
  @Column('text') valuesJson!: string;
  /** Of the certificate that the node last sent facts with. Null until it has. */
  @Column('simple-json', { nullable: true }) certificateExtensions!: Record<string, unknown> | null;
}

/** Has no index by certname, which would double its size: a node's rows are worked out from its facts. */
@Entity('node_fact_values')
export class FactValueRow {
  @PrimaryColumn('varchar', { length: 200 }) path!: string;
  @PrimaryColumn('varchar', { length: 200 }) value!: string;
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('double', { nullable: true }) amount!: number | null;
}

export const factValues = tableOf(FactValueRow);

@Entity('node_classes')
export class ClassesRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('simple-json') catalogClasses!: string[];
  @Column('simple-json', { nullable: true }) catalogUses!: CompiledModuleUse[] | null;
  @Column('simple-json') reportClasses!: string[];
  @Column('simple-json') reportTypes!: string[];
  /** The ids of the node's rows in `nodeModules`, sorted, so that an unchanged run reads none of them. */
  @Column('simple-json') moduleIds!: string[];
}

@Entity('node_modules')
@Index('node_modules_owner', ['ownerKey', 'certname'])
@Index('node_modules_module', ['moduleKey', 'certname'])
@Index('node_modules_release', ['releaseKey', 'certname'])
@Index('node_modules_usage', ['name', 'moduleKey'])
export class NodeModuleRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @PrimaryColumn('varchar', { length: 255 }) name!: string;
  @Column('text', { nullable: true }) slug!: string | null;
  @Column('text', { nullable: true }) version!: string | null;
  /** The keys are in lower case, and empty where metadata.json gives none. */
  @Column('varchar', { length: 255 }) ownerKey!: string;
  @Column('varchar', { length: 255 }) moduleKey!: string;
  @Column('varchar', { length: 400 }) releaseKey!: string;
}

export const nodeModules = tableOf(NodeModuleRow);

@Entity('node_charms')
@Index('node_charms_name', ['name', 'certname', 'ownerKey'])
@Index('node_charms_owner', ['ownerKey', 'name', 'certname'])
@Index('node_charms_id', ['charmKey', 'certname'])
export class NodeCharmRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  /** The id without its `cs:`. A node may have several for one charm. */
  @PrimaryColumn('varchar', { length: 200 }) charmKey!: string;
  /** Empty for an id that names no owner, and so means the promulgated charm. */
  @Column('varchar', { length: 255 }) ownerKey!: string;
  @Column('varchar', { length: 200 }) name!: string;
  @Column('varchar', { length: 200, nullable: true }) series!: string | null;
  @Column('bigint', { nullable: true }) revision!: number | null;
}

export const nodeCharms = tableOf(NodeCharmRow);

@Entity('node_classifications')
export class ClassificationRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('simple-json') classification!: Classification;
}

export const classifications = tableOf(ClassificationRow);

@Entity('run_reports')
@Index('run_reports_text', ['sha256'], { unique: true })
@Index('run_reports_node', ['certname', 'startedAt', 'id'])
@Index('run_reports_started', ['startedAt', 'id'])
@Index('run_reports_status', ['status', 'startedAt', 'id'])
@Index('run_reports_environment', ['environmentName', 'startedAt', 'id'])
@Index('run_reports_health', ['health', 'startedAt', 'id'])
@Index('run_reports_modules', ['moduleSetKey', 'startedAt'])
export class ReportRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 255 }) certname!: string;
  /** Of the report's text, so that one sent twice is stored once. */
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('bigint') size!: number;
  @Column('varchar', { length: 12 }) status!: RunStatus;
  @Column('varchar', { length: 255, nullable: true }) environmentName!: string | null;
  @Column('bigint') startedAt!: number;
  @Column('bigint') receivedAt!: number;
  @Column('simple-json') summary!: RunSummary;
  // A later migration added these columns, and left none of them NULL but `error`.
  @Column('varchar', { length: 16, nullable: true }) health!: RunHealth;
  @Column('simple-json', { nullable: true }) error!: RunError | null;
  @Column('boolean', { nullable: true }) noop!: boolean;
  @Column('boolean', { nullable: true }) correctiveChange!: boolean;
  @Column('boolean', { nullable: true }) cachedCatalog!: boolean;
  @Column('bigint', { nullable: true }) omittedEvents!: number;
  /** Names the run's modules among the module sets. Null where they are not known. */
  @Column('varchar', { length: 24, nullable: true }) moduleSetKey!: string | null;
}

export const reports = tableOf(ReportRow);

@Entity('run_report_bodies')
export class ReportBodyRow {
  @PrimaryColumn('varchar', { length: 36 }) reportId!: string;
  @Column('blob') findings!: Buffer;
  @Column('blob') original!: Buffer;
}

@Entity('inventory_connections')
export class ConnectionRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 12 }) type!: InventoryConnectionType;
  @Column('simple-json') parameters!: Record<string, unknown>;
  @Column('blob') sealedParameters!: Buffer;
  @Column('bigint') createdAt!: number;
  /** Raised whenever members leave, so that two such changes cannot each miss the other's. */
  @Column('bigint') revision!: number;
}

export const connections = tableOf(ConnectionRow);

@Entity('inventory_members')
@Index('inventory_members_connection', ['connectionId', 'certname'])
export class MemberRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 36 }) connectionId!: string;
  @Column('bigint') ordinal!: number;
}

export const members = tableOf(MemberRow);

/** The catalog that a node's stored resources are from. */
@Entity('node_resource_sets')
export class ResourceSetRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 255 }) environmentName!: string;
  @Column('bigint') compiledAt!: number;
  /** Of all the resources, so that an unchanged catalog reads and writes none of them. */
  @Column('varchar', { length: 24 }) digest!: string;
}

export const resourceSets = tableOf(ResourceSetRow);

@Entity('node_resources')
@Index('node_resources_name', ['type', 'titleKey', 'certname'])
@Index('node_resources_exported', ['exported', 'type'])
@Index('node_resources_source', ['collectedFrom'])
@Index('node_resources_parameters', ['parametersKey'])
export class ResourceRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @PrimaryColumn('varchar', { length: 200 }) type!: string;
  /** The title, as `indexedValue` shortens it. */
  @PrimaryColumn('varchar', { length: 200 }) titleKey!: string;
  @Column('text') title!: string;
  @Column('boolean') exported!: boolean;
  @Column('simple-json') tags!: string[];
  @Column('text', { nullable: true }) file!: string | null;
  @Column('bigint', { nullable: true }) line!: number | null;
  @Column('varchar', { length: 24 }) parametersKey!: string;
  @Column('varchar', { length: 255, nullable: true }) collectedFrom!: string | null;
}

export const resources = tableOf(ResourceRow);

/** One set of parameters, however many resources have it. */
@Entity('resource_parameters')
export class ParametersRow {
  /** A keyed hash, so that a guess at a password cannot be checked against it. */
  @PrimaryColumn('varchar', { length: 24 }) parametersKey!: string;
  /** Roughly when a resource last took it up. The sweep spares recent ones, which a writer may be counting on. */
  @Column('bigint') claimedAt!: number;
  @Column('blob') sealed!: Buffer;
}

export const parameterSets = tableOf(ParametersRow);

/** What a collector can find an export by: a keyed hash of its type with its title, a tag or a parameter. */
@Entity('export_terms')
@Index('export_terms_node', ['certname'])
export class ExportTermRow {
  @PrimaryColumn('varchar', { length: 24 }) term!: string;
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @PrimaryColumn('varchar', { length: 200 }) titleKey!: string;
}

export const exportTerms = tableOf(ExportTermRow);

export const entities = [
  NodeRow,
  FactsRow,
  FactValueRow,
  ClassesRow,
  ClassNameRow,
  NodeModuleRow,
  NodeCharmRow,
  ClassificationRow,
  ReportRow,
  ReportBodyRow,
  EventRow,
  ConnectionRow,
  MemberRow,
  ResourceSetRow,
  ResourceRow,
  ParametersRow,
  ExportTermRow,
  ...historyEntities,
];
