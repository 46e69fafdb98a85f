import { requireFleetReader } from '../../../platform/access.js';
import { matching } from '../../../platform/database/conditions.js';
import {
  type Condition,
  ROW_COUNT,
  type Sql,
  allOf,
  contains,
  isIn,
  joinSql,
  limit,
  sql,
  startsWith,
} from '../../../platform/database/sql.js';
import { type Table, tableOf } from '../../../platform/database/table.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { type Page, type PageArguments, readPageSize } from '../../../platform/paging.js';
import { HOUR_MS } from '../../../platform/units.js';
import type {
  FactFilter,
  FactValueCount,
  NodeFilter,
  NodeOrder,
  RunStatus,
  RunStatusCount,
} from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { FactValueRow, type NodeRow, factValues, nodes } from '../entities.js';
import { KEPT_PREFIX_LENGTH, indexedPath, indexedValue, isScalar } from '../formats/fact-index.js';
import { distinctCertnames } from '../rules/names.js';

const MAX_FACT_FILTERS = 10;
const STATUSES: readonly RunStatus[] = ['CHANGED', 'UNCHANGED', 'FAILED', 'UNREPORTED'];

interface Selection {
  join: Sql;
  where: Condition[];
  /** The certname in whichever index gives the matches in that order. */
  certname: Sql;
}

export function listNodes(
  context: Context,
  { filter, orderBy, ...page }: PageArguments & { filter?: NodeFilter | null; orderBy: NodeOrder },
): Page<NodeRow> {
  requireFleetReader(context.caller, 'list nodes');
  const { join, where, certname } = select(filter ?? {});
  const direction = orderBy === 'RECENTLY_SEEN' ? 'DESC' : 'ASC';
  const keys: Sql[] = orderBy === 'CERTNAME' ? [certname] : [nodes.lastSeenAt, nodes.certname];
  const order = keys.map((key) => [key, direction] as const);
  return context.pager.list({ table: nodes, join, where, order }, page);
}

export async function countByStatus(context: Context, filter: NodeFilter): Promise<RunStatusCount[]> {
  requireFleetReader(context.caller, 'count nodes');
  const { join, where } = select(filter);
  const counted = await context.database.select(
    { status: nodes.status, nodeCount: ROW_COUNT },
    sql`FROM ${nodes} ${join} WHERE ${allOf(where)} GROUP BY ${nodes.status}`,
  );
  return STATUSES.map((status) => counted.find((row) => row.status === status) ?? { status, nodeCount: 0 });
}

export function countByFactValue(
  context: Context,
  { path, ...page }: PageArguments & { path: string },
): Promise<FactValueCount[]> {
  requireFleetReader(context.caller, 'count nodes');
  const { value } = factValues;
  return context.database.select(
    { value, nodeCount: ROW_COUNT },
    sql`FROM ${factValues} WHERE ${factValues.path} = ${indexedPath(path)}
        GROUP BY ${value} ORDER BY ${ROW_COUNT} DESC, ${value} ${limit(readPageSize(page), 0)}`,
  );
}

function select(filter: NodeFilter): Selection {
  const { search, certnames, status, environment, silentForHours, seenSince, hasConnection } = filter;
  if (silentForHours != null && silentForHours < 0) {
    throw invalidField('silentForHours', '"silentForHours" must not be negative.');
  }
  const byFacts = selectByFacts(filter.facts ?? []);
  const own = [
    search && contains(sql`LOWER(${nodes.certname})`, indexedValue(search.trim().toLowerCase())),
    certnames && isIn(nodes.certname, distinctCertnames(certnames)),
    status && isIn(nodes.status, [...new Set(status)]),
    environment != null && matching(nodes, { environmentName: environment }),
    silentForHours != null &&
      sql`${nodes.lastSeenAt} <= ${Math.max(Date.now() - Math.round(silentForHours * HOUR_MS), 0)}`,
    seenSince != null && sql`${nodes.lastSeenAt} >= ${Math.max(seenSince, 1)}`,
    hasConnection != null && matching(nodes, { preserve: hasConnection }),
  ];
  return { ...byFacts, where: [...own, ...byFacts.where] };
}

/** A node has at most one row for a given value, so a test for one can be a join that pages in index order. */
function selectByFacts(filters: readonly FactFilter[]): Selection {
  if (filters.length > MAX_FACT_FILTERS) {
    throw limitExceeded(`A filter may test at most ${MAX_FACT_FILTERS} facts.`);
  }
  const joins: Sql[] = [];
  const where: Sql[] = [];
  let leading: Sql | undefined;
  for (const filter of filters) {
    if (filter.equals == null) {
      const passing = sql`SELECT ${factValues.certname} FROM ${factValues} WHERE ${passes(factValues, filter)}`;
      where.push(sql`${nodes.certname} IN (${passing})`);
    } else {
      const fact = tableOf(FactValueRow, `fact${joins.length}`);
      joins.push(sql`JOIN ${fact} ON ${fact.certname} = ${nodes.certname} AND ${passes(fact, filter)}`);
      leading ??= fact.certname;
    }
  }
  return { join: joinSql(joins, ' '), where, certname: leading ?? nodes.certname };
}

function passes(fact: Table<FactValueRow>, filter: FactFilter): Sql {
  const { equals, startsWith: prefix, atLeast, atMost } = filter;
  const path = indexedPath(filter.path);
  // Null too: read as no test at all, it would match every node that has the fact.
  if (equals !== undefined && !isScalar(equals)) {
    throw invalidField('equals', '"equals" must be a string, number or boolean. Put any keys in "path".');
  }
  if (prefix != null && prefix.length > KEPT_PREFIX_LENGTH) {
    const most = `${KEPT_PREFIX_LENGTH} characters. An emoji counts as two`;
    throw invalidField('startsWith', `"startsWith" may have at most ${most}.`);
  }
  return allOf([
    matching(fact, { path }),
    isScalar(equals) && matching(fact, { value: indexedValue(equals) }),
    prefix != null && startsWith(fact.value, indexedValue(prefix)),
    atLeast != null && sql`${fact.amount} >= ${atLeast}`,
    atMost != null && sql`${fact.amount} <= ${atMost}`,
  ]);
}
