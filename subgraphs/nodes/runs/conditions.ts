// The filters of runs and of events, as SQL.
import { exists, matching } from '../../../platform/database/conditions.js';
import { among } from '../../../platform/database/key-sets.js';
import { type Condition, type Sql, allOf, isIn, sql } from '../../../platform/database/sql.js';
import type { NodeFilter, ResourceEventFilter, RunReportFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { nodeModules, nodes, reports } from '../entities.js';
import { selectNodes } from '../filter/select.js';
import { indexedValue } from '../formats/fact-index.js';
import { hasModuleVersion } from '../history/run-modules.js';
import { checkCertnames } from '../rules/names.js';
import { events } from './entities.js';
import { classKey, typeKey } from './event-rows.js';

/** `ofParent` says that the list is of one node or one run. */
type Scope = { ofParent?: boolean };

export async function runConditions(
  context: Context,
  filter: RunReportFilter,
  scope: Scope = {},
): Promise<Condition[]> {
  const { status, health, environment, noop, correctiveChange, cachedCatalog, moduleVersion, event } = filter;
  const broad = broadColumns(filter, scope);
  const withEvent =
    event &&
    sql`SELECT ${events.reportId} FROM ${events} WHERE ${allOf(await eventConditions(context, event))}`;
  return [
    ...(await onNodesAndTimes(context, filter, reports.certname, reports.startedAt)),
    status && sql`${broad(reports.status)} = ${status}`,
    health && isIn(broad(reports.health), [...new Set(health)]),
    environment != null && sql`${broad(reports.environmentName)} = ${environment}`,
    noop != null && matching(reports, { noop }),
    correctiveChange != null && matching(reports, { correctiveChange }),
    cachedCatalog != null && matching(reports, { cachedCatalog }),
    moduleVersion && (await hasModuleVersion(context, moduleVersion)),
    withEvent && sql`${broad(reports.id)} IN (${withEvent})`,
  ];
}

export async function eventConditions(
  context: Context,
  filter: ResourceEventFilter,
  scope: Scope = {},
): Promise<Condition[]> {
  const { outcome, environment, type, title, property, module, corrective, noop } = filter;
  const broad = broadColumns(filter, scope);
  return [
    ...(await onNodesAndTimes(context, filter, events.certname, events.occurredAt)),
    outcome && isIn(broad(events.outcome), [...new Set(outcome)]),
    environment != null && matching(events, { environmentName: environment }),
    type != null && sql`${broad(events.type)} = ${typeKey(type)}`,
    title != null && matching(events, { titleKey: indexedValue(title) }),
    property != null && matching(events, { property: indexedValue(property) }),
    filter.class != null && sql`${broad(events.className)} = ${classKey(filter.class)}`,
    module != null && inModule(indexedValue(module.toLowerCase()), broad(events.moduleName)),
    corrective != null && matching(events, { corrective }),
    noop != null && sql`${broad(events.outcome)} ${noop ? sql`=` : sql`<>`} 'PENDING'`,
  ];
}

/** A node has few rows, and the fleet may have millions with one outcome: "+" keeps SQLite to the node's index. */
function broadColumns(
  { certnames }: Pick<RunReportFilter, 'certnames'>,
  { ofParent }: Scope,
): (column: Sql) => Sql {
  return (column) => (ofParent || certnames ? sql`+${column}` : column);
}

/** A module's name has no owner in it, so a slug stands for the name that it has on each node. */
function inModule(module: string, moduleName: Sql): Sql {
  if (!/[-/]/.test(module)) return sql`${moduleName} = ${module}`;
  const installed = {
    certname: events.certname,
    name: events.moduleName,
    moduleKey: module.replace('/', '-'),
  };
  return exists(nodeModules, [matching(nodeModules, installed)]);
}

async function onNodesAndTimes(
  context: Context,
  { certnames, node, since, before }: Pick<RunReportFilter, 'certnames' | 'node' | 'since' | 'before'>,
  certname: Sql,
  time: Sql,
): Promise<Condition[]> {
  return [
    certnames && among(context.database, certname, checkCertnames(certnames)),
    node && sql`${certname} IN (${await certnamesPassing(context, node)})`,
    since != null && sql`${time} >= ${since}`,
    before != null && sql`${time} < ${before}`,
  ];
}

async function certnamesPassing(context: Context, filter: NodeFilter): Promise<Sql> {
  const { join, where } = await selectNodes(context, filter);
  return sql`SELECT ${nodes.certname} FROM ${nodes} ${join} WHERE ${allOf(where)}`;
}
