// What resolvers pass around for the GraphQL type of the same name.
import type { Comparison, Difference } from './history/comparison.js';
import type { ChangeRow } from './history/entities.js';
import type { NodeFilter, RunError, RunHealth } from '../../schema/generated/nodes.js';
import type { Classification } from './rules/classification.js';
import type { ConnectionRow, NodeModuleRow, NodeRow, ReportRow, ResourceRow } from './entities.js';
import type { RunSummary } from './formats/run-reports.js';
import type { Answer } from './puppetdb/evaluator.js';
import type { EventDetails, EventRow } from './runs/entities.js';

export type Node = NodeRow;
export type Resource = ResourceRow;
export type NodeClassification = Classification;
export type NodeDefinition = { certname: string };
export type InstalledModule = Pick<NodeModuleRow, 'name' | 'slug' | 'version'>;
export type ModuleUse = NodeModuleRow;
export type RunReport = ReportRow & RunSummary;
export type NodeChange = ChangeRow;
export type EnvironmentComparison = Comparison;
export type ModuleDifference = Difference;
export type ResourceEvent = EventRow & EventDetails;
export interface NodeFailure {
  errorKey: string;
  health: RunHealth;
  error: RunError;
  nodeCount: number;
  failingSince: number;
  /** The nodes that were grouped. */
  among: NodeFilter;
}
export type InventoryConnection = ConnectionRow;
export type PuppetDbAnswer = Answer;
export type Module = { slug: string };
export type Release = { slug: string };
export type Certificate = { id: string; certname: string };
export type Charm = { slug: string; promulgated: boolean };
export type Account = { login: string };
export type Environment = { name: string };
