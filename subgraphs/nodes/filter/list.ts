import { requireFleetReader } from '../../../platform/access.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { sql } from '../../../platform/database/sql.js';
import { type Page, type PageArguments, lazyPage } from '../../../platform/paging.js';
import type { NodeFilter, NodeOrder } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, nodes } from '../entities.js';
import { type NodeSort, sortOf } from './order.js';
import { type NodeSelection, selectNodes } from './select.js';

/** The arguments of every list of nodes. */
export interface NodeListing extends PageArguments {
  filter?: NodeFilter | null;
  orderBy?: NodeOrder | null;
  orderByFact?: string | null;
}

export async function arrange(
  context: Context,
  listing: NodeListing,
): Promise<{ selection: NodeSelection; sort: NodeSort }> {
  requireFleetReader(context.caller, 'list nodes');
  const sort = sortOf(context, listing.orderBy ?? 'CERTNAME', listing.orderByFact);
  return { sort, selection: await selectNodes(context, listing.filter) };
}

export async function listNodes(context: Context, listing: NodeListing): Promise<Page<NodeRow>> {
  const { selection, sort } = await arrange(context, listing);
  const { join, where } = selection;
  const certname = sort.keys.length === 0 ? selection.certname : nodes.certname;
  const order: SortKey[] = [...sort.keys, [certname, sort.last]];
  const query = { table: nodes, join, where, order, orderName: `nodes ${sort.name}` };
  const page = context.pager.list(query, listing);
  if (!sort.join) return page;
  // The count has no use for what the order joins.
  const sorted = context.pager.list({ ...query, join: sql`${join} ${sort.join}` }, listing);
  return lazyPage(
    () => sorted.slice(),
    () => page.totalCount(),
  );
}
