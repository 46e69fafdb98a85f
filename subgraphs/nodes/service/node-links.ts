import { type Where, innerJoin, matching } from '../../../platform/database/conditions.js';
import { batchLoader, groupBy } from '../../../platform/database/loaders.js';
import { type SortKey, beyond, orderBy } from '../../../platform/database/pager.js';
import type { Reader } from '../../../platform/database/session.js';
import { ROW_COUNT, Sql, allOf, anyOf, joinSql, limit, sql } from '../../../platform/database/sql.js';
import { ColumnRef, type Table, derivedTable, selectList } from '../../../platform/database/table.js';
import type { Allowance } from '../../../platform/graph/allowance.js';
import { encodeCursor, lazyPage, readWindow } from '../../../platform/paging.js';
import type { Page, PageArguments, Slice } from '../../../platform/paging.js';
import { MIB } from '../../../platform/units.js';
import { type NodeRow, nodes } from '../entities.js';

// SQLite joins at most 500 SELECTs into one statement, and takes 32,766 parameters. MySQL's limit is in bytes.
const MAX_PARTS = 200;
const MAX_PARAMETERS = { sqlite: 30_000, mysql: Infinity };
const MAX_BYTES = 4 * MIB;
/** The most that one statement could bring. */
const MAX_ROWS = 25_000;

const PLACED_NODE = {
  ...nodes,
  part: new ColumnRef<number>('linked', 'part'),
  sortKey: new ColumnRef<string | number>('linked', 'sortKey'),
};

/** Some columns, and what follows them in a SELECT. */
type Select<Columns> = { columns: Columns; rest: Sql; maxRows?: number };
type Linking = { certname: string };
type Placed = { value: Sql<string>; sortKey: Sql<string | number> };
type PlacedNode = NodeRow & { part: number; sortKey: string | number };
type Picker = (certnames: string[]) => string[];

export interface NodeLink {
  /** Some nodes' certnames, which may repeat. */
  value: Sql<string>;
  /** Ends in a WHERE clause. */
  rest: Sql;
  /** The same as a condition on `nodes`. */
  holds: Sql;
}

export interface NodeSort {
  /** Marks its cursors. */
  name: string;
  /** What comes before the certname, over `nodes`. */
  key?: SortKey;
  /** The direction of the certname. */
  last: SortKey[1];
}

export interface LinkedNodes {
  page(sort: NodeSort, page: PageArguments): Page<NodeRow>;
  count(): Promise<number>;
  /** Hands all their certnames to `pick`, and keeps only what that gives. */
  choose(pick: Picker): Promise<string[]>;
}

export type LinkPager = (link: NodeLink, filter: { join: Sql; where: readonly Sql[] }) => LinkedNodes;

export function linkOf(value: Sql<string>, rest: Sql): NodeLink {
  return { value, rest, holds: sql`${nodes.certname} IN (SELECT ${value} ${rest})` };
}

export function linkBy<Row extends Linking>(table: Table<Row>, where: NoInfer<Where<Row>>): NodeLink {
  return linkOf(table.certname, sql`FROM ${table} WHERE ${matching(table, where)}`);
}

export function anyLink(links: readonly NodeLink[]): NodeLink {
  const parts = links.map(({ value, rest }) => ({ columns: { value }, rest }));
  const uses = derivedTable('uses', ...unionAll(parts));
  return {
    value: uses.value,
    rest: sql`FROM ${uses} WHERE 1 = 1`,
    holds: anyOf(links.map(({ holds }) => holds)),
  };
}

/**
 * Pages the nodes linked to a module, charm or the like. `Pager.childrenOf` would number every child of sibling
 * parents, and one module can be on the whole fleet. So each page is its own seek in an index, and siblings
 * share one statement through UNION ALL.
 */
export function createLinkPager(reader: Reader, allowance: Allowance): LinkPager {
  // One for each order, since a union would turn one's numbers into another's text.
  const pages = new Map<string, (select: Select<Placed>) => Promise<PlacedNode[]>>();
  const totals = unionLoader(reader, (selects: Select<{ total: Sql<number> }>[]) => {
    const counted = derivedTable('counted', ...unionAll(selects));
    return reader.select(counted, sql`FROM ${counted}`);
  });
  const choices = unionLoader(
    reader,
    async (selects: (Select<{ value: Sql<string> }> & { pick: Picker })[]) => {
      const linked = derivedTable('linked', ...unionAll(selects));
      const byPart = groupBy(await reader.select(linked, sql`FROM ${linked}`), ({ part }) => part);
      return selects.map(({ pick }, part) => ({
        part,
        chosen: pick(byPart.get(part)?.map(({ value }) => value) ?? []),
      }));
    },
  );

  return (link, { join, where }) => {
    const fromNodes = {
      value: nodes.certname,
      rest: sql`FROM ${nodes} ${join} WHERE ${allOf([link.holds, ...where])}`,
    };
    let counted: Promise<number> | undefined;
    const counting =
      where.length > 0
        ? { columns: { total: ROW_COUNT }, rest: fromNodes.rest }
        : { columns: { total: sql<number>`COUNT(DISTINCT ${link.value})` }, rest: link.rest };
    const count = (): Promise<number> => (counted ??= totals(counting).then(([row]) => row?.total ?? 0));
    return {
      count,
      async choose(pick) {
        const { value, rest } = fromNodes;
        return (await choices({ columns: { value }, rest, maxRows: await count(), pick }))[0]?.chosen ?? [];
      },
      page(sort, page) {
        const window = readWindow(page, { name: `linked ${sort.name}`, keyCount: sort.key ? 2 : 1 });
        const { first, offset, after, ordering } = window;
        const isPlain = where.length === 0 && !sort.key;
        const { value, rest } = isPlain ? link : fromNodes;
        const slice = async (): Promise<Slice<NodeRow>> => {
          const order: SortKey[] = [...(sort.key ? [sort.key] : []), [value, sort.last]];
          const one = derivedTable(
            'one',
            {
              value: isPlain ? sql<string>`DISTINCT ${value}` : value,
              sortKey: sql<string | number>`${sort.key?.[0] ?? sql`0`}`,
            },
            sql`${rest} AND ${allOf([after && beyond(order, after)])}
                ORDER BY ${orderBy(order)} ${limit(first + 1, offset)}`,
          );
          const load = pages.get(sort.name) ?? pageLoader(reader, allowance, sort);
          pages.set(sort.name, load);
          const found = await load({ columns: { ...one }, rest: sql`FROM ${one}`, maxRows: first + 1 });
          const items = found.slice(0, first);
          const last = items.at(-1);
          const hasNextPage = found.length > first;
          const position = last && [...(sort.key ? [last.sortKey] : []), last.certname];
          return {
            items,
            hasNextPage,
            endCursor: position ? encodeCursor(ordering, position, hasNextPage) : null,
          };
        };
        return lazyPage(slice, count);
      },
    };
  };
}

function pageLoader(
  reader: Reader,
  allowance: Allowance,
  { key, last }: NodeSort,
): (select: Select<Placed>) => Promise<PlacedNode[]> {
  return unionLoader(reader, (selects: Select<Placed>[]) =>
    allowance.read(async () => {
      const linked = derivedTable('linked', ...unionAll(selects));
      const { part, sortKey, value } = linked;
      const order = orderBy([
        [part, 'ASC'],
        [sortKey, key?.[1] ?? 'ASC'],
        [value, last],
      ]);
      const rows = await reader.select(
        PLACED_NODE,
        sql`FROM ${linked} ${innerJoin(nodes, { certname: value })} ORDER BY ${order}`,
      );
      allowance.chargeFor('read', rows);
      return rows;
    }),
  );
}

/** The rows of every SELECT, each with the position of its own, as the arguments of `derivedTable`. */
function unionAll<Columns extends object>(
  selects: readonly Select<Columns>[],
): [columns: Columns & { part: Sql<number> }, rest: Sql] {
  const [first, ...later] = selects.map(({ columns, rest }, part) => ({
    columns: { part: new Sql<number>(String(part)), ...columns },
    rest,
  }));
  if (!first) throw new TypeError('A union needs a SELECT.');
  const others = later.map(({ columns, rest }) => sql`SELECT ${selectList(columns)} ${rest}`);
  return [first.columns, joinSql([first.rest, ...others], ' UNION ALL ')];
}

/** Runs the SELECTs of one tick as the parts of one statement. */
function unionLoader<Part extends Select<object>, Result extends { part: number }>(
  reader: Reader,
  read: (selects: Part[]) => Promise<Result[]>,
): (select: Part) => Promise<Result[]> {
  const waiting: Part[] = [];
  const load = batchLoader<number, Result[]>(async (tickets) => {
    const results: Result[][] = [];
    const selects = tickets.flatMap((ticket) => waiting[ticket] ?? []);
    for (const batch of withinLimits(selects, MAX_PARAMETERS[reader.dialect])) {
      const byPart = groupBy(await read(batch), ({ part }) => part);
      results.push(...batch.map((_, part) => byPart.get(part) ?? []));
    }
    return results;
  });
  return (select) => load(waiting.push(select) - 1);
}

function* withinLimits<Part extends Select<object>>(
  selects: readonly Part[],
  maxParameters: number,
): Iterable<Part[]> {
  let batch: Part[] = [];
  let [parameters, bytes, rows] = [0, 0, 0];
  for (const select of selects) {
    const { text, values } = select.rest;
    const size = values.reduce<number>((sum, value) => sum + String(value).length, text.length);
    const tooLarge = parameters + values.length > maxParameters || bytes + size > MAX_BYTES;
    if (batch.length > 0 && (batch.length === MAX_PARTS || rows > MAX_ROWS || tooLarge)) {
      yield batch;
      batch = [];
      [parameters, bytes, rows] = [0, 0, 0];
    }
    batch.push(select);
    parameters += values.length;
    bytes += size;
    rows += select.maxRows ?? 1;
  }
  yield batch;
}
