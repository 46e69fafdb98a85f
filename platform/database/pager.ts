import { Allowance } from '../graph/allowance.js';
import {
  type Ordering,
  type Page,
  type PageArguments,
  type Position,
  type Slice,
  type Window,
  encodeCursor,
  readWindow,
} from '../paging.js';
import { hydrate } from './hydration.js';
import { type Loader, batchLoader, groupBy } from './loaders.js';
import type { Reader } from './session.js';
import type { Lookup } from './shared-lookups.js';
import {
  type Condition,
  ROW_COUNT,
  SOURCE,
  type Source,
  Sql,
  allOf,
  anyOf,
  isIn,
  joinSql,
  limit,
  sql,
} from './sql.js';
import { type Selection, type Table, selectList } from './table.js';

/** The most children that one statement brings, however many parents share it. */
const MAX_CHILDREN_AT_ONCE = 10_000;

/** An expression that is never NULL, and its direction. */
export type SortKey = readonly [expression: Sql, direction: 'ASC' | 'DESC'];

/** The items are a table's rows, or else what `select` names. */
export type ListQuery<Row extends object> = ListClauses &
  ({ table: Table<Row>; select?: undefined } | { table: Source; select: Selection<Row> });

interface ListClauses {
  /** JOIN clauses, which must not multiply rows. */
  join?: Sql;
  where?: readonly Condition[];
  /** Makes one item of all rows that share this expression. For `list` only. */
  groupBy?: Sql;
  /** The keys together must be unique, or pages would have gaps. */
  order: readonly SortKey[];
}

type PagedRecord = Record<string, unknown>;
type PageLookup = Omit<Lookup, 'keys'>;

interface ChildLoaders {
  slice: Loader<string, Slice<object>>;
  count: Loader<string, number>;
}

/** Pages SQL lists by key for one request. */
export class Pager {
  private readonly childLoaders = new Map<string, ChildLoaders>();

  constructor(
    private readonly reader: Reader,
    private readonly allowance = new Allowance(),
  ) {}

  list<Row extends object>(query: ListQuery<Row>, page: PageArguments): Page<Row> {
    const window = readWindow(page, orderingOf(query));
    const read = (): Promise<PagedRecord[]> => this.reader.records(selectPage(query, window));
    return pageOf(
      window,
      async () => toSlice(query, window, await this.charged(read)),
      () => this.count(query),
    );
  }

  /** The rows whose `parent` expression equals `key`. Sibling fields share one statement. */
  childrenOf<Row extends object>(
    parent: Sql,
    key: string,
    query: ListQuery<Row>,
    page: PageArguments,
  ): Page<Row> {
    const window = readWindow(page, orderingOf(query));
    const lookup = lookUpPage(parent, query, window);
    const { head, order } = lookup;
    const shape = `${head.text} ${JSON.stringify([head.values, order?.text, lookup.page])}`;
    const loaders = this.childLoaders.get(shape) ?? this.createChildLoaders(lookup, query, window);
    this.childLoaders.set(shape, loaders);
    return pageOf(
      window,
      () => loaders.slice(key) as Promise<Slice<Row>>,
      () => loaders.count(key),
    );
  }

  private charged(read: () => Promise<PagedRecord[]>): Promise<PagedRecord[]> {
    return this.allowance.read(async () => {
      const records = await read();
      this.allowance.chargeFor('read', records);
      return records;
    });
  }

  private count<Row extends object>(query: ListQuery<Row>): Promise<number> {
    const where = allOf(query.where ?? []);
    if (!query.groupBy) return this.reader.countRows(source(query), where);
    const distinct = sql`(SELECT DISTINCT ${query.groupBy} FROM ${source(query)} WHERE ${where}) AS grouped`;
    return this.reader.countRows(distinct, allOf([]));
  }

  private createChildLoaders<Row extends object>(
    lookup: PageLookup,
    query: ListQuery<Row>,
    window: Window,
  ): ChildLoaders {
    const parent = lookup.key;
    const within = (keys: readonly string[]): ListQuery<Row> => ({
      ...query,
      where: [isIn(parent, keys), ...(query.where ?? [])],
    });
    const childrenOfAll = async (keys: readonly string[]): Promise<PagedRecord[]> => {
      const records = await this.charged(() =>
        this.reader.records(selectPagePerParent(parent, within(keys), window)),
      );
      if (records.length <= MAX_CHILDREN_AT_ONCE) return records;
      // Most parents have far fewer children than a page, so all are tried together first.
      const step = Math.floor(MAX_CHILDREN_AT_ONCE / (window.first + 1));
      const parts: PagedRecord[][] = [];
      for (let start = 0; start < keys.length; start += step)
        parts.push(await childrenOfAll(keys.slice(start, start + step)));
      return parts.flat();
    };
    return {
      slice: batchLoader(async (keys) => {
        // A plain LIMIT stops at the end of the page, where numbering would read every child.
        if (keys.length === 1)
          return [toSlice(query, window, await this.charged(() => this.reader.lookUp({ keys, ...lookup })))];
        const records = await childrenOfAll(keys);
        const groups = groupBy(records, (record) => record.pageParent);
        return keys.map((key) => toSlice(query, window, groups.get(key) ?? []));
      }),
      count: batchLoader(async (keys) => {
        const totals = await this.reader.select(
          { pageParent: parent, total: ROW_COUNT },
          sql`FROM ${source(query)} WHERE ${allOf(within(keys).where ?? [])} GROUP BY pageParent`,
        );
        const byParent = new Map(totals.map(({ pageParent, total }) => [pageParent, total]));
        return keys.map((key) => byParent.get(key) ?? 0);
      }),
    };
  }
}

/** A list that fits on its first page is not counted a second time. */
function pageOf<Row>(
  window: Window,
  read: () => Promise<Slice<Row>>,
  count: () => Promise<number>,
): Page<Row> {
  let fetched: Promise<Slice<Row>> | undefined;
  const totalCount = async (): Promise<number> => {
    // By the next microtask, sibling fields have asked for the items if they want them.
    await Promise.resolve();
    const first = window.after === null && window.offset === 0 ? await fetched : undefined;
    return first && !first.hasNextPage ? first.items.length : count();
  };
  return { slice: () => (fetched ??= read()), totalCount };
}

function orderingOf<Row extends object>({ table, order }: ListQuery<Row>): Ordering {
  // A number in a key may be the time of asking, which differs on each page.
  const named = ({ values }: Sql): string => values.filter((value) => typeof value !== 'number').join();
  const keys = order.map(([key, direction]) => `${key.text} ${named(key)} ${direction}`);
  return { name: `${table[SOURCE].text} ${keys.join()}`, keyCount: order.length };
}

function source<Row extends object>({ table, join }: ListQuery<Row>): Sql {
  return join ? sql`${table} ${join}` : table[SOURCE];
}

function selection<Row extends object>({ table, select, order }: ListQuery<Row>): Sql {
  const positions = order.map(([expression], index) => sql`${expression} AS ${new Sql(`pageKey${index}`)}`);
  return joinSql([selectList(select ?? table), ...positions], ', ');
}

export function orderBy(order: readonly SortKey[]): Sql {
  return joinSql(
    order.map(([expression, direction]) => sql`${expression} ${new Sql(direction)}`),
    ', ',
  );
}

/** Written as "at or past the first key, and ..." so that both engines seek in an index. */
export function beyond(
  [key, ...laterKeys]: readonly SortKey[],
  [value, ...laterValues]: Position,
): Condition {
  if (key === undefined || value === undefined) return null;
  const [expression, direction] = key;
  const past = new Sql(direction === 'ASC' ? '>' : '<');
  if (laterKeys.length === 0) return sql`${expression} ${past} ${value}`;
  const tieBreak = anyOf([sql`${expression} ${past} ${value}`, beyond(laterKeys, laterValues)]);
  return sql`${expression} ${past}= ${value} AND ${tieBreak}`;
}

function remaining<Row extends object>(query: ListQuery<Row>, { after }: Window): Sql {
  return sql`FROM ${source(query)} WHERE ${allOf([...(query.where ?? []), after && beyond(query.order, after)])}`;
}

// Each statement reads one row past the page, to learn whether another page follows.
function selectPage<Row extends object>(query: ListQuery<Row>, window: Window): Sql {
  const grouping = query.groupBy ? sql`GROUP BY ${query.groupBy}` : sql``;
  return sql`SELECT ${selection(query)} ${remaining(query, window)} ${grouping}
    ORDER BY ${orderBy(query.order)} ${limit(window.first + 1, window.offset)}`;
}

function lookUpPage<Row extends object>(parent: Sql, query: ListQuery<Row>, window: Window): PageLookup {
  return {
    head: sql`SELECT ${selection(query)}, ${parent} AS pageParent ${remaining(query, window)}`,
    key: parent,
    name: 'pageParent',
    order: sql`ORDER BY ${orderBy(query.order)}`,
    page: { count: window.first + 1, offset: window.offset },
  };
}

function selectPagePerParent<Row extends object>(parent: Sql, query: ListQuery<Row>, window: Window): Sql {
  return sql`SELECT * FROM (
      SELECT ${selection(query)}, ${parent} AS pageParent,
        ROW_NUMBER() OVER (PARTITION BY ${parent} ORDER BY ${orderBy(query.order)}) AS pageRank
      ${remaining(query, window)}
    ) AS numbered
    WHERE pageRank > ${window.offset} AND pageRank <= ${window.offset + window.first + 1} 
    ORDER BY pageRank ${limit(MAX_CHILDREN_AT_ONCE + 1, 0)}`;
}

function toSlice<Row extends object>(
  query: ListQuery<Row>,
  { first, ordering }: Window,
  records: PagedRecord[],
): Slice<Row> {
  const shown = records.slice(0, first);
  const last = shown.at(-1);
  const hasNextPage = records.length > first;
  return {
    items: hydrate(query.select ?? query.table, shown),
    hasNextPage,
    endCursor: last
      ? encodeCursor(
          ordering,
          query.order.map((_, index) => last[`pageKey${index}`] as string | number),
          hasNextPage,
        )
      : null,
  };
}
