import { leftJoin, matching } from '../../../platform/database/conditions.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { Sql, joinSql, sql } from '../../../platform/database/sql.js';
import { derivedTable } from '../../../platform/database/table.js';
import { invalidField } from '../../../platform/errors.js';
import type { NodeHealth, NodeOrder } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { factValues, nodes } from '../entities.js';
import { indexedPath } from '../formats/fact-index.js';
import { healthOf } from '../runs/health.js';

type Direction = SortKey[1];

export interface NodeSort {
  /** Marks its cursors. The keys cannot, since health is worked out from the time. */
  name: string;
  /** Those that come before the certname. */
  keys: SortKey[];
  /** The direction of the certname, which breaks ties. */
  last: Direction;
  join?: Sql;
}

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

/** An array sorts by whichever of its elements would come first. */
function byFact(path: string, direction: Direction): Pick<NodeSort, 'keys' | 'join'> {
  const first = (column: Sql): Sql => (direction === 'ASC' ? sql`MIN(${column})` : sql`MAX(${column})`);
  const { certname, amount, value } = factValues;
  const fact = derivedTable(
    'sortedFact',
    { certname, amount: first(amount), value: first(value) },
    sql`FROM ${factValues} WHERE ${matching(factValues, { path })} GROUP BY ${certname}`,
  );
  const keys: SortKey[] = [
    [
      sql`(CASE WHEN ${fact.amount} IS NOT NULL THEN 0 WHEN ${fact.value} IS NOT NULL THEN 1 ELSE 2 END)`,
      'ASC',
    ],
    [sql`COALESCE(${fact.amount}, 0)`, direction],
    [sql`COALESCE(${fact.value}, '')`, direction],
  ];
  return { keys, join: leftJoin(fact, { certname: nodes.certname }) };
}

export function sortOf(context: Context, name: NodeOrder, factPath: string | null | undefined): NodeSort {
  if (name === 'FACT' || name === 'FACT_DESCENDING') {
    if (factPath == null)
      throw invalidField('orderByFact', `The order ${name} needs a path in "orderByFact".`, 'missing');
    const path = indexedPath(factPath);
    return { name: `${name} ${path}`, last: 'ASC', ...byFact(path, name === 'FACT' ? 'ASC' : 'DESC') };
  }
  if (factPath != null)
    throw invalidField('orderByFact', '"orderByFact" needs the order FACT or FACT_DESCENDING.');
  const by = (key: SortKey, last: Direction = 'ASC'): NodeSort => ({ name, keys: [key], last });
  switch (name) {
    case 'CERTNAME':
      return { name, keys: [], last: 'ASC' };
    case 'CERTNAME_DESCENDING':
      return { name, keys: [], last: 'DESC' };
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
