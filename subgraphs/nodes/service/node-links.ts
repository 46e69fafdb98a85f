import { hydrate } from '../../../platform/database/hydration.js';
import { batchLoader, groupBy } from '../../../platform/database/loaders.js';
import type { Reader } from '../../../platform/database/session.js';
import { Sql, joinSql, limit, sql } from '../../../platform/database/sql.js';
import {
  type Page,
  type PageArguments,
  encodeCursor,
  lazyPage,
  readWindow,
} from '../../../platform/paging.js';
import { type NodeRow, nodes } from '../entities.js';

// SQLite joins at most 500 SELECTs into one statement, and takes 32,766 parameters.
const MAX_PARTS = 200;
const MAX_PARAMETERS = 30_000;

/** Some nodes, as the rows of `from` that pass `where`. Those have a `certname`, which may repeat. */
export interface NodeLink {
  from: Sql;
  where: Sql;
}

export type LinkPager = (link: NodeLink, page: PageArguments) => Page<NodeRow>;

/**
 * Pages the nodes linked to a module, charm or the like, by certname. `Pager.childrenOf` would number every
 * child of sibling parents, and one module can be on the whole fleet. So each page is its own seek in an
 * index, and siblings share one statement through UNION ALL.
 */
export function createLinkPager(reader: Reader): LinkPager {
  const linkedNodes = unionLoader<Record<string, unknown>>(
    reader,
    (parts) => sql`SELECT linked.part, ${nodes}.* FROM (${parts}) AS linked
      JOIN ${nodes} ON ${nodes}.certname = linked.certname ORDER BY linked.part, linked.certname`,
  );
  const totals = unionLoader<{ total: number }>(reader, (parts) => parts);
  return ({ from, where }, page) => {
    const { first, offset, after, ordering } = readWindow(page, { name: 'linked nodes', keyCount: 1 });
    return lazyPage(
      async () => {
        const records = await linkedNodes(
          sql`SELECT DISTINCT certname FROM ${from} WHERE ${where} AND certname > ${String(after?.[0] ?? '')}
              ORDER BY certname ${limit(first + 1, offset)}`,
        );
        const items = hydrate<NodeRow>(nodes, records.slice(0, first));
        const last = items.at(-1);
        return {
          items,
          hasNextPage: records.length > first,
          endCursor: last ? encodeCursor(ordering, [last.certname], records.length > first) : null,
        };
      },
      async () => {
        const [row] = await totals(sql`SELECT COUNT(DISTINCT certname) AS total FROM ${from} WHERE ${where}`);
        return row?.total ?? 0;
      },
    );
  };
}

/** Runs the SELECTs of one tick, which must have the same columns, as the parts of one statement. */
function unionLoader<Result>(reader: Reader, wrap: (parts: Sql) => Sql): (select: Sql) => Promise<Result[]> {
  const waiting = new Map<number, Sql>();
  let nextTicket = 0;
  const load = batchLoader<number, Result[]>(async (tickets) => {
    const selects = tickets.flatMap((ticket) => waiting.get(ticket) ?? []);
    const results: Result[][] = [];
    for (const batch of withinLimits(selects)) {
      const parts = batch.map(
        (select, part) => sql`SELECT ${new Sql(String(part))} AS part, one.* FROM (${select}) AS one`,
      );
      const records = await reader.query<Result & { part: number }>(wrap(joinSql(parts, ' UNION ALL ')));
      const byPart = groupBy(records, ({ part }) => part);
      results.push(...batch.map((_, part) => byPart.get(part) ?? []));
    }
    return results;
  });
  return (select) => {
    waiting.set(nextTicket, select);
    return load(nextTicket++);
  };
}

function* withinLimits(selects: readonly Sql[]): Iterable<Sql[]> {
  let batch: Sql[] = [];
  let parameters = 0;
  for (const select of selects) {
    if (
      batch.length === MAX_PARTS ||
      (batch.length > 0 && parameters + select.values.length > MAX_PARAMETERS)
    ) {
      yield batch;
      batch = [];
      parameters = 0;
    }
    batch.push(select);
    parameters += select.values.length;
  }
  yield batch;
}
