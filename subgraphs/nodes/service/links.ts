// The nodes behind other subgraphs' entities. Those may be public, so each link checks access itself.
import { requireFleetReader } from '../../../platform/access.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { type NodeRow, members, nodeModules, nodes } from '../entities.js';

function linked(context: Context, from: Sql, where: Sql, page: PageArguments): Page<NodeRow> {
  requireFleetReader(context.caller, 'list nodes');
  return context.loaders.linkedNodes({ from, where }, page);
}

export function nodesUsingModule(context: Context, slug: string, page: PageArguments): Page<NodeRow> {
  return linked(context, nodeModules, sql`moduleKey = ${slug.toLowerCase()}`, page);
}

export function nodesUsingRelease(context: Context, slug: string, page: PageArguments): Page<NodeRow> {
  return linked(context, nodeModules, sql`releaseKey = ${slug.toLowerCase()}`, page);
}

export function nodesInEnvironment(context: Context, name: string, page: PageArguments): Page<NodeRow> {
  return linked(context, nodes, sql`environmentName = ${name}`, page);
}

export function nodesOfConnection(context: Context, id: string, page: PageArguments): Page<NodeRow> {
  return linked(context, members, sql`connectionId = ${id}`, page);
}
