import type { SortKey } from '../../../platform/database/pager.js';
import { innerJoin } from '../../../platform/database/conditions.js';
import { ROW_COUNT, allOf, sql } from '../../../platform/database/sql.js';
import { type Selected, derivedTable } from '../../../platform/database/table.js';
import { type Page, type PageArguments, mapPage } from '../../../platform/paging.js';
import type { NodeFilter, RunError, RunHealth } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, nodes } from '../entities.js';
import { type NodeListing, linked } from '../filter/list.js';
import { selectNodes } from '../filter/select.js';
import type { NodeFailure } from '../models.js';
import { linkBy } from '../service/node-links.js';
import { generalized } from './diagnosis.js';
import { FAILING, healthIs } from './health.js';

export async function listFailures(
  context: Context,
  { filter, ...page }: PageArguments & { filter?: NodeFilter | null },
): Promise<Page<NodeFailure>> {
  const { join, where } = await selectNodes(context, filter);
  const groups = derivedTable(
    'failures',
    {
      errorKey: sql<string>`${nodes.errorKey}`,
      nodeCount: ROW_COUNT,
      failingSince: sql<number>`MIN(${nodes.failingSince})`,
      sample: sql<string>`MIN(${nodes.certname})`,
    },
    sql`FROM ${nodes} ${join} WHERE ${allOf([healthIs(context, FAILING), ...where])} GROUP BY ${nodes.errorKey}`,
  );
  const select = {
    ...groups,
    health: sql<RunHealth>`${nodes.runHealth}`,
    errorJson: sql<string>`${nodes.runError}`,
  };
  const order: SortKey[] = [
    [groups.nodeCount, 'DESC'],
    [groups.errorKey, 'ASC'],
  ];
  const query = { table: groups, select, join: innerJoin(nodes, { certname: groups.sample }), order };
  return mapPage(
    context.pager.list<Selected<typeof select>>(query, page),
    ({ errorJson, sample, ...group }) => ({
      ...group,
      error: generalized(JSON.parse(errorJson) as RunError, sample),
      among: filter ?? {},
    }),
  );
}

export function nodesOfFailure(
  context: Context,
  { errorKey, among }: NodeFailure,
  listing: NodeListing,
): Promise<Page<NodeRow>> {
  const filter = { health: [...FAILING], and: [among, listing.filter ?? {}] };
  return linked(context, linkBy(nodes, { errorKey }), { ...listing, filter });
}
