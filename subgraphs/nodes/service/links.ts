// The nodes behind other subgraphs' entities. Those may be public, so each link checks access itself.
import { In } from 'typeorm';
import { requireFleetReader } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import type { Page } from '../../../platform/paging.js';
import { charmNameOf } from '../rules/charm-ids.js';
import type { Context } from '../context.js';
import { type NodeRow, members, nodeCharms, nodeModules, nodes } from '../entities.js';
import { type NodeListing, linked } from '../filter/list.js';
import type { Charm } from '../models.js';
import { anyLink, linkBy } from './node-links.js';

type Nodes = Promise<Page<NodeRow>>;

export function nodesUsingModule(context: Context, slug: string, page: NodeListing): Nodes {
  return linked(context, linkBy(nodeModules, { moduleKey: slug.toLowerCase() }), page);
}

export function nodesUsingRelease(context: Context, slug: string, page: NodeListing): Nodes {
  return linked(context, linkBy(nodeModules, { releaseKey: slug.toLowerCase() }), page);
}

export function nodesInEnvironment(context: Context, name: string, page: NodeListing): Nodes {
  return linked(context, linkBy(nodes, { environmentName: name }), page);
}

export function nodesOfConnection(context: Context, id: string, page: NodeListing): Nodes {
  return linked(context, linkBy(members, { connectionId: id }), page);
}

/** An id with no owner counts for the charm that holds the name now. */
export function nodesRunningCharm(context: Context, { slug, promulgated }: Charm, page: NodeListing): Nodes {
  const charm = charmNameOf(slug);
  const owners = charm ? [charm.ownerKey, ...(promulgated ? [''] : [])] : [];
  return linked(context, linkBy(nodeCharms, { name: charm?.name ?? '', ownerKey: In(owners) }), page);
}

export async function nodesUsingAccount(context: Context, login: string, page: NodeListing): Nodes {
  requireFleetReader(context.caller, 'list nodes');
  const ownerKey = loginKey(login);
  const aliases = await context.loaders.promulgatedNames(ownerKey);
  const uses = anyLink([
    linkBy(nodeModules, { ownerKey }),
    linkBy(nodeCharms, { ownerKey }),
    linkBy(nodeCharms, { ownerKey: '', name: In(aliases) }),
  ]);
  return linked(context, uses, page);
}
