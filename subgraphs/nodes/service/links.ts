// The nodes behind other subgraphs' entities. Those may be public, so each link checks access itself.
import { requireFleetReader } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import { type Sql, isIn, sql } from '../../../platform/database/sql.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { charmNameOf } from '../rules/charm-ids.js';
import type { Context } from '../context.js';
import { type NodeRow, members, nodeCharms, nodeModules, nodes } from '../entities.js';
import type { Charm } from '../models.js';

function linked(context: Context, from: Sql, where: Sql, page: PageArguments): Page<NodeRow> {
  requireFleetReader(context.caller, 'list nodes');
  return context.loaders.linkedNodes({ from, where }, page);
}

export function nodesUsingModule(context: Context, slug: string, page: PageArguments): Page<NodeRow> {
  return linked(context, sql`${nodeModules}`, sql`moduleKey = ${slug.toLowerCase()}`, page);
}

export function nodesUsingRelease(context: Context, slug: string, page: PageArguments): Page<NodeRow> {
  return linked(context, sql`${nodeModules}`, sql`releaseKey = ${slug.toLowerCase()}`, page);
}

export function nodesInEnvironment(context: Context, name: string, page: PageArguments): Page<NodeRow> {
  return linked(context, sql`${nodes}`, sql`environmentName = ${name}`, page);
}

export function nodesOfConnection(context: Context, id: string, page: PageArguments): Page<NodeRow> {
  return linked(context, sql`${members}`, sql`connectionId = ${id}`, page);
}

/** An id with no owner counts for the charm that holds the name now. */
export function nodesRunningCharm(
  context: Context,
  { slug, promulgated }: Charm,
  page: PageArguments,
): Page<NodeRow> {
  const charm = charmNameOf(slug);
  const owners = charm ? [charm.ownerKey, ...(promulgated ? [''] : [])] : [];
  return linked(
    context,
    sql`${nodeCharms}`,
    sql`name = ${charm?.name ?? ''} AND ${isIn(sql`ownerKey`, owners)}`,
    page,
  );
}

export async function nodesUsingAccount(
  context: Context,
  login: string,
  page: PageArguments,
): Promise<Page<NodeRow>> {
  requireFleetReader(context.caller, 'list nodes');
  const ownerKey = loginKey(login);
  const aliases = await context.loaders.promulgatedNames(ownerKey);
  const uses = sql`(SELECT certname FROM ${nodeModules} WHERE ownerKey = ${ownerKey}
    UNION ALL SELECT certname FROM ${nodeCharms} WHERE ownerKey = ${ownerKey}
    UNION ALL SELECT certname FROM ${nodeCharms} WHERE ownerKey = '' AND ${isIn(sql`name`, aliases)}) AS uses`;
  return context.loaders.linkedNodes({ from: uses, where: sql`1 = 1` }, page);
}
