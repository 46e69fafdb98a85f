import { requireFleetReader } from '../../../platform/access.js';
import type { SortKey } from '../../../platform/database/pager.js';
import {
  type Condition,
  Sql,
  allOf,
  contains,
  isIn,
  joinSql,
  sql,
  startsWith,
} from '../../../platform/database/sql.js';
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
import { type NodeRow, factValues, nodes } from '../entities.js';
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
  const order: SortKey[] =
    orderBy === 'CERTNAME'
      ? [[certname, 'ASC']]
      : [
          [sql`lastSeenAt`, direction],
          [sql`${nodes}.certname`, direction],
        ];
  return context.pager.list({ table: nodes, join, where, order }, page);
}

export async function countByStatus(context: Context, filter: NodeFilter): Promise<RunStatusCount[]> {
  requireFleetReader(context.caller, 'count nodes');
  const { join, where } = select(filter);
  const counted = await context.database.query<RunStatusCount>(
    sql`SELECT status, COUNT(*) AS nodeCount FROM ${nodes} ${join} WHERE ${allOf(where)} GROUP BY status`,
  );
  return STATUSES.map((status) => counted.find((row) => row.status === status) ?? { status, nodeCount: 0 });
}

export function countByFactValue(
  context: Context,
  { path, ...page }: PageArguments & { path: string },
): Promise<FactValueCount[]> {
  requireFleetReader(context.caller, 'count nodes');
  return context.database.query(
    sql`SELECT value, COUNT(*) AS nodeCount FROM ${factValues} WHERE path = ${indexedPath(path)}
        GROUP BY value ORDER BY nodeCount DESC, value LIMIT ${readPageSize(page)}`,
  );
}

function select(filter: NodeFilter): Selection {
  const { search, certnames, status, environment, silentForHours, seenSince, hasConnection } = filter;
  if (silentForHours != null && silentForHours < 0) {
    throw invalidField('silentForHours', '"silentForHours" must not be negative.');
  }
  const byFacts = selectByFacts(filter.facts ?? []);
  const own = [
    search && contains(sql`LOWER(${nodes}.certname)`, indexedValue(search.trim().toLowerCase())),
    certnames && isIn(sql`${nodes}.certname`, distinctCertnames(certnames)),
    status && isIn(sql`status`, [...new Set(status)]),
    environment != null && sql`environmentName = ${environment}`,
    silentForHours != null &&
      sql`lastSeenAt <= ${Math.max(Date.now() - Math.round(silentForHours * HOUR_MS), 0)}`,
    seenSince != null && sql`lastSeenAt >= ${Math.max(seenSince, 1)}`,
    hasConnection != null && sql`preserve = ${Number(hasConnection)}`,
  ];
  return { ...byFacts, where: [...own, ...byFacts.where] };
}

/** A node has at most one row for a given value, so a test for one can be a join that pages in index order. */
function selectByFacts(filters: readonly FactFilter[]): Selection {
  if (filters.length > MAX_FACT_FILTERS) {
    throw limitExceeded(`A filter may test at most ${MAX_FACT_FILTERS} facts.`);
  }
  const exact = filters.filter(({ equals }) => equals != null);
  const aliasAt = (index: number): Sql => new Sql(`fact${index}`);
  const joins = exact.map((filter, index) => {
    const alias = aliasAt(index);
    return sql`JOIN ${factValues} AS ${alias} ON ${alias}.certname = ${nodes}.certname AND ${passes(alias, filter)}`;
  });
  const where = filters
    .filter(({ equals }) => equals == null)
    .map(
      (filter) =>
        sql`${nodes}.certname IN (SELECT certname FROM ${factValues} WHERE ${passes(sql`${factValues}`, filter)})`,
    );
  return {
    join: joinSql(joins, ' '),
    where,
    certname: sql`${exact.length > 0 ? aliasAt(0) : nodes}.certname`,
  };
}

function passes(row: Sql, { path: written, equals, startsWith: prefix, atLeast, atMost }: FactFilter): Sql {
  const path = indexedPath(written);
  // Null too: read as no test at all, it would match every node that has the fact.
  if (equals !== undefined && !isScalar(equals)) {
    throw invalidField('equals', '"equals" must be a string, number or boolean. Put any keys in "path".');
  }
  if (prefix != null && prefix.length > KEPT_PREFIX_LENGTH) {
    throw invalidField('startsWith', `"startsWith" may have at most ${KEPT_PREFIX_LENGTH} characters.`);
  }
  return allOf([
    sql`${row}.path = ${path}`,
    isScalar(equals) && sql`${row}.value = ${indexedValue(equals)}`,
    prefix != null && startsWith(sql`${row}.value`, indexedValue(prefix)),
    atLeast != null && sql`${row}.amount >= ${atLeast}`,
    atMost != null && sql`${row}.amount <= ${atMost}`,
  ]);
}
