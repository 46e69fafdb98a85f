import { type Where, innerJoin, matching } from '../../../platform/database/conditions.js';
import { batchLoader, groupBy } from '../../../platform/database/loaders.js';
import type { Reader } from '../../../platform/database/session.js';
import { Sql, joinSql, limit, sql } from '../../../platform/database/sql.js';
import { type Table, derivedTable, selectList } from '../../../platform/database/table.js';
import type { Allowance } from '../../../platform/graph/allowance.js';
import { encodeCursor, lazyPage, readWindow } from '../../../platform/paging.js';
import type { Page, PageArguments, Slice } from '../../../platform/paging.js';
import { type NodeRow, nodes } from '../entities.js';

// SQLite joins at most 500 SELECTs into one statement, and takes 32,766 parameters.
const MAX_PARTS = 200;
const MAX_PARAMETERS = 30_000;
/** The most that one statement could bring. */
const MAX_ROWS = 25_000;

/** One column, and what follows it in a SELECT. */
type Select<Value> = { value: Sql<Value>; rest: Sql; maxRows?: number };
type Union<Value> = Table<{ part: number; value: Value }>;
type Linking = { certname: string };

/** Some nodes' certnames, which may repeat. It ends in a WHERE clause. */
export type NodeLink = Select<string>;
export type LinkPager = (link: NodeLink, page: PageArguments) => Page<NodeRow>;

export function linkBy<Row extends Linking>(table: Table<Row>, where: NoInfer<Where<Row>>): NodeLink {
  return { value: table.certname, rest: sql`FROM ${table} WHERE ${matching(table, where)}` };
}

export function anyLink(links: readonly NodeLink[]): NodeLink {
  const uses = unionAll('uses', links);
  return { value: uses.value, rest: sql`FROM ${uses} WHERE 1 = 1` };
}

/**
 * Pages the nodes linked to a module, charm or the like, by certname. `Pager.childrenOf` would number every
 * child of sibling parents, and one module can be on the whole fleet. So each page is its own seek in an
 * index, and siblings share one statement through UNION ALL.
 */
export function createLinkPager(reader: Reader, allowance: Allowance): LinkPager {
  const linkedNodes = unionLoader((linked: Union<string>) =>
    allowance.read(async () => {
      const rows = await reader.select(
        { ...nodes, part: linked.part },
        sql`FROM ${linked} ${innerJoin(nodes, { certname: linked.value })} ORDER BY ${linked.part}, ${linked.value}`,
      );
      allowance.chargeFor('read', rows);
      return rows;
    }),
  );
  const totals = unionLoader((linked: Union<number>) => reader.select(linked, sql`FROM ${linked}`));
  return ({ value: certname, rest }, page) => {
    const { first, offset, after, ordering } = readWindow(page, { name: 'linked nodes', keyCount: 1 });
    const slice = async (): Promise<Slice<NodeRow>> => {
      const seek = sql`${rest} AND ${certname} > ${String(after?.[0] ?? '')}
        ORDER BY ${certname} ${limit(first + 1, offset)}`;
      const one = derivedTable('one', { certname: sql<string>`DISTINCT ${certname}` }, seek);
      const found = await linkedNodes({ value: one.certname, rest: sql`FROM ${one}`, maxRows: first + 1 });
      const items = found.slice(0, first);
      const last = items.at(-1);
      const hasNextPage = found.length > first;
      const endCursor = last ? encodeCursor(ordering, [last.certname], hasNextPage) : null;
      return { items, hasNextPage, endCursor };
    };
    const count = { value: sql<number>`COUNT(DISTINCT ${certname})`, rest };
    return lazyPage(slice, async () => (await totals(count))[0]?.value ?? 0);
  };
}

/** The rows of every SELECT, each with the position of its own. */
function unionAll<Value>(alias: string, selects: readonly Select<Value>[]): Union<Value> {
  const [first, ...later] = selects.map(({ value, rest }, part) => ({
    columns: { part: new Sql<number>(String(part)), value },
    rest,
  }));
  if (!first) throw new TypeError('A union needs a SELECT.');
  const others = later.map(({ columns, rest }) => sql`SELECT ${selectList(columns)} ${rest}`);
  return derivedTable(alias, first.columns, joinSql([first.rest, ...others], ' UNION ALL '));
}

/** Runs the SELECTs of one tick as the parts of one statement. */
function unionLoader<Value, Result extends { part: number }>(
  read: (union: Union<Value>) => Promise<Result[]>,
): (select: Select<Value>) => Promise<Result[]> {
  const waiting: Select<Value>[] = [];
  const load = batchLoader<number, Result[]>(async (tickets) => {
    const results: Result[][] = [];
    for (const batch of withinLimits(tickets.flatMap((ticket) => waiting[ticket] ?? []))) {
      const byPart = groupBy(await read(unionAll('linked', batch)), ({ part }) => part);
      results.push(...batch.map((_, part) => byPart.get(part) ?? []));
    }
    return results;
  });
  return (select) => load(waiting.push(select) - 1);
}

function* withinLimits<Value>(selects: readonly Select<Value>[]): Iterable<Select<Value>[]> {
  let batch: Select<Value>[] = [];
  let parameters = 0;
  let rows = 0;
  for (const select of selects) {
    const { length } = select.rest.values;
    const full = batch.length === MAX_PARTS || rows > MAX_ROWS || parameters + length > MAX_PARAMETERS;
    if (full && batch.length > 0) {
      yield batch;
      batch = [];
      parameters = 0;
      rows = 0;
    }
    batch.push(select);
    parameters += length;
    rows += select.maxRows ?? 1;
  }
  yield batch;
}
