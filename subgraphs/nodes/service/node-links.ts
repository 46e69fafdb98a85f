import { type Where, innerJoin, matching } from '../../../platform/database/conditions.js';
import { batchLoader, groupBy } from '../../../platform/database/loaders.js';
import { type SortKey, beyond, orderBy } from '../../../platform/database/pager.js';
import type { Reader } from '../../../platform/database/session.js';
import { ROW_COUNT, Sql, allOf, joinSql, limit, sql } from '../../../platform/database/sql.js';
import { type Table, derivedTable, selectList } from '../../../platform/database/table.js';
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

/** Some columns, and what follows them in a SELECT. */
type Select<Columns> = { columns: Columns; rest: Sql; maxRows?: number };
type Linking = { certname: string };
/** An order's keys before the certname. It has at most three, and the rest are 0. */
type Keys<Value> = Record<(typeof KEYS)[number], Value>;
type Placed = { value: Sql<string> } & Keys<Sql<string | number>>;
type PlacedNode = NodeRow & { part: number } & Keys<string | number>;

const KEYS = ['firstKey', 'secondKey', 'thirdKey'] as const;

/** Some nodes' certnames, which may repeat. `rest` ends in a WHERE clause. */
export type NodeLink = { value: Sql<string>; rest: Sql };
/** A filter's conditions and an order, both over `nodes`. */
export interface Arrangement {
  selection: { join: Sql; where: readonly Sql[] };
  sort: { name: string; keys: readonly SortKey[]; last: SortKey[1]; join?: Sql };
}
export type LinkPager = (link: NodeLink, arrangement: Arrangement, page: PageArguments) => Page<NodeRow>;

export function linkBy<Row extends Linking>(table: Table<Row>, where: NoInfer<Where<Row>>): NodeLink {
  return { value: table.certname, rest: sql`FROM ${table} WHERE ${matching(table, where)}` };
}

export function anyLink(links: readonly NodeLink[]): NodeLink {
  const parts = links.map(({ value, rest }) => ({ columns: { value }, rest }));
  const uses = derivedTable('uses', ...unionAll(parts));
  return { value: uses.value, rest: sql`FROM ${uses} WHERE 1 = 1` };
}

/** The same nodes, each once, read from `nodes` so that they can be tested and sorted. */
function narrowed(
  { value, rest }: NodeLink,
  { join, where }: Arrangement['selection'],
  more = sql``,
): NodeLink {
  const isLinked = sql`${nodes.certname} IN (SELECT ${value} ${rest})`;
  return {
    value: nodes.certname,
    rest: sql`FROM ${nodes} ${join} ${more} WHERE ${allOf([isLinked, ...where])}`,
  };
}

function keysOf<Value>(at: (position: number, name: (typeof KEYS)[number]) => Value): Keys<Value> {
  return Object.fromEntries(KEYS.map((name, position) => [name, at(position, name)])) as Keys<Value>;
}

/**
 * Pages the nodes linked to a module, charm or the like. `Pager.childrenOf` would number every child of sibling
 * parents, and one module can be on the whole fleet. So each page is its own seek in an index, and siblings
 * share one statement through UNION ALL.
 */
export function createLinkPager(reader: Reader, allowance: Allowance): LinkPager {
  // One for each order, since a union would turn one's numbers into another's text.
  const loaders = new Map<string, (select: Select<Placed>) => Promise<PlacedNode[]>>();
  const loaderFor = ({
    keys,
    last,
  }: Arrangement['sort']): ((select: Select<Placed>) => Promise<PlacedNode[]>) =>
    unionLoader(reader, (selects: Select<Placed>[]) =>
      allowance.read(async () => {
        const linked = derivedTable('linked', ...unionAll(selects));
        const sorted = KEYS.map((name, position): SortKey => [linked[name], keys[position]?.[1] ?? 'ASC']);
        const rows = await reader.select(
          { ...nodes, part: linked.part, ...keysOf((_, name) => linked[name]) },
          sql`FROM ${linked} ${innerJoin(nodes, { certname: linked.value })}
              ORDER BY ${orderBy([[linked.part, 'ASC'], ...sorted.slice(0, keys.length), [linked.value, last]])}`,
        );
        allowance.chargeFor('read', rows);
        return rows;
      }),
    );
  const totals = unionLoader(reader, (selects: Select<{ total: Sql<number> }>[]) => {
    const counted = derivedTable('counted', ...unionAll(selects));
    return reader.select(counted, sql`FROM ${counted}`);
  });

  return (link, { selection, sort }, page) => {
    const window = readWindow(page, { name: `linked ${sort.name}`, keyCount: sort.keys.length + 1 });
    const { first, offset, after, ordering } = window;
    const isFiltered = selection.where.length > 0;
    const slice = async (): Promise<Slice<NodeRow>> => {
      const isPlain = !isFiltered && sort.keys.length === 0;
      const { value, rest } = isPlain ? link : narrowed(link, selection, sort.join);
      const order: SortKey[] = [...sort.keys, [value, sort.last]];
      const one = derivedTable(
        'one',
        {
          value: isPlain ? sql<string>`DISTINCT ${value}` : value,
          ...keysOf((position) => sql<string | number>`${sort.keys[position]?.[0] ?? sql`0`}`),
        },
        sql`${rest} AND ${allOf([after && beyond(order, after)])}
            ORDER BY ${orderBy(order)} ${limit(first + 1, offset)}`,
      );
      const load = loaders.get(sort.name) ?? loaderFor(sort);
      loaders.set(sort.name, load);
      const found = await load({ columns: { ...one }, rest: sql`FROM ${one}`, maxRows: first + 1 });
      const items = found.slice(0, first);
      const last = items.at(-1);
      const hasNextPage = found.length > first;
      const position = last && [...KEYS.slice(0, sort.keys.length).map((name) => last[name]), last.certname];
      return {
        items,
        hasNextPage,
        endCursor: position ? encodeCursor(ordering, position, hasNextPage) : null,
      };
    };
    const count = isFiltered
      ? { columns: { total: ROW_COUNT }, rest: narrowed(link, selection).rest }
      : { columns: { total: sql<number>`COUNT(DISTINCT ${link.value})` }, rest: link.rest };
    return lazyPage(slice, async () => (await totals(count))[0]?.total ?? 0);
  };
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
function unionLoader<Columns, Result extends { part: number }>(
  reader: Reader,
  read: (selects: Select<Columns>[]) => Promise<Result[]>,
): (select: Select<Columns>) => Promise<Result[]> {
  const waiting: Select<Columns>[] = [];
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

function* withinLimits<Columns>(
  selects: readonly Select<Columns>[],
  maxParameters: number,
): Iterable<Select<Columns>[]> {
  let batch: Select<Columns>[] = [];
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
