// Resources in the graph. Viewers read what is managed, and operators its parameters too.
import { IsNull } from 'typeorm';
import { requireFleetOperator, requireFleetReader } from '../../../platform/access.js';
import { exists, matching } from '../../../platform/database/conditions.js';
import { type Condition, contains, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { parseKeepingDigits } from '../../../platform/json-text.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { capitalized } from '../../../puppet/resources.js';
import type { ResourceFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, type ResourceRow, nodes, resources } from '../entities.js';
import { distinctCertnames, quoted } from '../rules/names.js';
import { linkBy } from './node-links.js';
import { type Narrowing, narrowedTo } from './resource-store.js';

const TAG = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_:.-]*$/u;

type ListArguments = PageArguments & { filter?: ResourceFilter | null };

export function listResources(context: Context, { filter, ...page }: ListArguments): Page<ResourceRow> {
  requireFleetReader(context.caller, 'list resources');
  const { certname, type, titleKey } = resources;
  const given = filter ?? {};
  const isActive = exists(nodes, [matching(nodes, { certname, deactivatedAt: IsNull() })]);
  // Where another index finds few rows, a "+" keeps SQLite from walking every name for the sake of the order.
  const hasRarer = given.exported === true || given.certnames != null || given.collectedFrom != null;
  const keys = [type, titleKey, certname].map((key) => (hasRarer ? sql`+${key}` : key));
  const where = [narrowedTo(narrowingOf(given)), ...otherConditions(given), isActive];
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

function narrowingOf({ type, title, certnames, exported }: ResourceFilter): Narrowing {
  const spelt = type == null ? null : capitalized(type);
  const isClass = spelt === 'Class' && title?.toLowerCase() !== 'main';
  return {
    types: spelt === null ? null : [spelt],
    titles: title == null ? null : [isClass ? capitalized(title) : title],
    certnames: certnames && distinctCertnames(certnames),
    exported,
  };
}

function otherConditions({ tag, collectedFrom }: ResourceFilter): Condition[] {
  if (tag != null && !TAG.test(tag))
    throw invalidField('tag', `${quoted(tag)} is not a tag: use letters, digits, "_", ":", "." and "-".`);
  return [
    tag != null && contains(resources.tags, JSON.stringify(tag.toLowerCase())),
    collectedFrom != null && matching(resources, { collectedFrom }),
  ];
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
  page: PageArguments,
): Page<NodeRow> {
  return context.loaders.linkedNodes(linkBy(resources, { type, titleKey, collectedFrom: certname }), page);
}
