// Resources in the graph. Viewers read what is managed, and operators its parameters too.
import { IsNull } from 'typeorm';
import { requireFleetOperator, requireFleetReader } from '../../../platform/access.js';
import { exists, matching } from '../../../platform/database/conditions.js';
import { sql } from '../../../platform/database/sql.js';
import { parseKeepingDigits } from '../../../platform/json-text.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { ResourceFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, type ResourceRow, nodes, resources } from '../entities.js';
import { type NodeListing, linked } from '../filter/list.js';
import { linkBy } from './node-links.js';
import { narrowingOf, otherConditions, resourceConditions } from './resource-conditions.js';
import { narrowedTo } from './resource-store.js';

type ListArguments = PageArguments & { filter?: ResourceFilter | null };

export function listResources(context: Context, { filter, ...page }: ListArguments): Page<ResourceRow> {
  requireFleetReader(context.caller, 'list resources');
  const { certname, type, titleKey } = resources;
  const given = filter ?? {};
  const isActive = exists(nodes, [matching(nodes, { certname, deactivatedAt: IsNull() })]);
  // Where another index finds few rows, a "+" keeps SQLite from walking every name for the sake of the order.
  const hasRarer = given.exported === true || given.certnames != null || given.collectedFrom != null;
  const keys = [type, titleKey, certname].map((key) => (hasRarer ? sql`+${key}` : key));
  const where = [...resourceConditions(given), isActive];
  return context.pager.list({ table: resources, where, order: keys.map((key) => [key, 'ASC']) }, page);
}

export function resourcesOfNode(
  context: Context,
  { certname }: NodeRow,
  { filter, ...page }: ListArguments,
): Page<ResourceRow> {
  requireFleetReader(context.caller, 'list resources');
  const { types, exported, ...narrowing } = narrowingOf(filter ?? {});
  // A node has few resources, and the fleet may have millions of one type: "+" keeps SQLite to the node's.
  const where = [
    types && sql`+${resources.type} = ${types[0] ?? ''}`,
    exported != null && sql`+${resources.exported} = ${exported}`,
    narrowedTo(narrowing),
    ...otherConditions(filter ?? {}),
  ];
  const order = [resources.type, resources.titleKey].map((key) => [key, 'ASC'] as const);
  return context.pager.childrenOf(resources.certname, certname, { table: resources, where, order }, page);
}

export async function resourceOfNode(
  context: Context,
  node: NodeRow,
  filter: { type: string; title: string },
): Promise<ResourceRow | null> {
  const { items } = await resourcesOfNode(context, node, { filter, first: 1 }).slice();
  return items[0] ?? null;
}

export async function parametersOf(context: Context, resource: ResourceRow): Promise<unknown> {
  requireFleetOperator(context.caller, "read a resource's parameters");
  const [json] = await Promise.all([
    context.loaders.parameters(resource.parametersKey),
    context.loaders.parametersRead(resource.certname),
  ]);
  return json === null ? null : parseKeepingDigits(json);
}

export function collectorsOf(
  context: Context,
  { certname, type, titleKey }: ResourceRow,
  page: NodeListing,
): Promise<Page<NodeRow>> {
  return linked(context, linkBy(resources, { type, titleKey, collectedFrom: certname }), page);
}
