// Every list of nodes: the fleet's, and those behind a link.
import { readKeys } from '../../../platform/database/key-sets.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { allOf, sql } from '../../../platform/database/sql.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { NodeFilter, NodeOrder } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, nodes } from '../entities.js';
import type { NodeLink } from '../service/node-links.js';
import { type Candidates, pageByFact } from './fact-order.js';
import { sortOf } from './order.js';
import { selectNodes } from './select.js';

export interface NodeListing extends PageArguments {
  filter?: NodeFilter | null;
  orderBy?: NodeOrder | null;
  orderByFact?: string | null;
}

export async function listNodes(context: Context, listing: NodeListing): Promise<Page<NodeRow>> {
  const { join, where, certname } = await selectNodes(context, listing.filter);
  const sort = sortOf(context, listing.orderBy ?? 'CERTNAME', listing.orderByFact);
  if ('path' in sort) {
    const from = sql`${nodes} ${join}`;
    const candidates: Candidates = {
      count: () => context.database.countRows(from, allOf(where)),
      choose: async (pick) => pick(await readKeys(context.database, nodes.certname, from, where)),
    };
    return pageByFact(context, sort, candidates, listing);
  }
  const order: SortKey[] = sort.key ? [sort.key, [nodes.certname, sort.last]] : [[certname, sort.last]];
  return context.pager.list({ table: nodes, join, where, order }, listing);
}

export async function linked(context: Context, link: NodeLink, listing: NodeListing): Promise<Page<NodeRow>> {
  const selection = await selectNodes(context, listing.filter);
  const sort = sortOf(context, listing.orderBy ?? 'CERTNAME', listing.orderByFact);
  const list = context.loaders.linkedNodes(link, selection);
  return 'path' in sort ? pageByFact(context, sort, list, listing) : list.page(sort, listing);
}
