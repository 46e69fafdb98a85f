import type { SortKey } from '../../../platform/database/pager.js';
import { Sql, joinSql, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { NodeHealth, NodeOrder } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { nodes } from '../entities.js';
import { indexedPath } from '../formats/fact-index.js';
import { healthOf } from '../runs/health.js';
import type { NodeSort } from '../service/node-links.js';
import type { FactSort } from './fact-order.js';

const HEALTH_RANKS: Record<NodeHealth, number> = {
  COMPILE_FAILED: 0,
  FAILED: 1,
  SILENT: 2,
  PENDING: 3,
  CHANGED: 4,
  UNCHANGED: 5,
  UNREPORTED: 6,
};

const LAST_RUN = sql`COALESCE(${nodes.latestRunAt}, 0)`;

function healthRank(context: Context): Sql {
  const ranks = Object.entries(HEALTH_RANKS).map(
    ([health, rank]) => sql`WHEN ${health} THEN ${new Sql(String(rank))}`,
  );
  return sql`(CASE ${healthOf(context)} ${joinSql(ranks, ' ')} END)`;
}

export function sortOf(
  context: Context,
  name: NodeOrder,
  factPath: string | null | undefined,
): NodeSort | FactSort {
  if (name === 'FACT' || name === 'FACT_DESCENDING') {
    if (factPath == null)
      throw invalidField('orderByFact', `The order ${name} needs a path in "orderByFact".`, 'missing');
    return { path: indexedPath(factPath), descending: name === 'FACT_DESCENDING' };
  }
  if (factPath != null)
    throw invalidField('orderByFact', '"orderByFact" needs the order FACT or FACT_DESCENDING.');
  const by = (key: SortKey, last: SortKey[1] = 'ASC'): NodeSort => ({ name, key, last });
  switch (name) {
    case 'CERTNAME':
      return { name, last: 'ASC' };
    case 'CERTNAME_DESCENDING':
      return { name, last: 'DESC' };
    case 'WORST_HEALTH':
      return by([healthRank(context), 'ASC']);
    case 'BEST_HEALTH':
      return by([healthRank(context), 'DESC']);
    case 'ENVIRONMENT':
      return by([sql`COALESCE(${nodes.environmentName}, '~')`, 'ASC']);
    case 'ENVIRONMENT_DESCENDING':
      return by([sql`COALESCE(${nodes.environmentName}, '')`, 'DESC']);
    case 'RECENTLY_SEEN':
      return by([nodes.lastSeenAt, 'DESC'], 'DESC');
    case 'LONGEST_SILENT':
      return by([nodes.lastSeenAt, 'ASC']);
    case 'RECENTLY_RUN':
      return by([LAST_RUN, 'DESC']);
    case 'LONGEST_SINCE_RUN':
      return by([LAST_RUN, 'ASC']);
  }
}
