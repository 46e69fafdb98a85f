import DataLoader from 'dataloader';
import type { Allowance } from '../graph/allowance.js';
import type { Entity } from './entity.js';
import { type FindOptions, HotReads, keyed } from './hot-reads.js';
import { readLargeRows } from './large-rows.js';
import type { Reader } from './session.js';

const MAX_BATCH_SIZE = 2000;

export type Loader<Key, Value> = (key: Key) => Promise<Value>;

/**
 * Gathers the keys asked for in one tick into one call, which answers in the same order.
 * Nothing is remembered past the batch, so a read after a write is always fresh.
 */
export function batchLoader<Key extends string | number, Value>(
  load: (keys: readonly Key[]) => Promise<readonly (Value | Error)[]>,
): Loader<Key, Value> {
  // Made on first use: a request touches few of its subgraph's loaders.
  let loader: DataLoader<Key, Value> | undefined;
  return (key) => {
    loader ??= new DataLoader(
      (keys) => {
        loader?.clearAll();
        return load(keys);
      },
      { maxBatchSize: MAX_BATCH_SIZE },
    );
    return loader.load(key);
  };
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

type TextColumn<Row> = { [Name in keyof Row]: Row[Name] extends string | null ? Name : never }[keyof Row] &
  string;

interface LoaderOptions<Row> extends Omit<FindOptions<Row>, 'select'> {
  /** Skips TypeORM's query builder and hydration. Only for reads on a route that the benchmark measures. */
  hot?: boolean;
  /** For rows that can be large. They are read in slices and charged, and as fast as a hot loader's. */
  allowance?: Allowance;
}

/** Rows that fail `where` are as good as missing, which makes it the place for a visibility rule. */
export async function findGroups<Row extends object>(
  reader: Reader,
  entity: Entity<Row>,
  name: TextColumn<Row>,
  keys: readonly string[],
  { hot, allowance, where, select, order }: LoaderOptions<Row> & FindOptions<Row>,
): Promise<Row[][]> {
  const read = { reader, entity, name, where, select, order };
  let rows: Row[] = [];
  if (allowance) await readLargeRows({ allowance, ...read }, keys, (slice) => (rows = rows.concat(slice)));
  else if (hot) rows = await HotReads.find(read, keys);
  else rows = await reader.getRepository(entity).find({ select, order, where: keyed(where, name, keys) });
  const groups = groupBy(rows, (row): unknown => row[name]);
  return keys.map((key) => groups.get(key) ?? []);
}

/** All rows for each value of a column. Only for groups with a bounded size: page the others. */
export function groupLoader<Row extends object>(
  reader: Reader,
  entity: Entity<Row>,
  name: TextColumn<Row>,
  options: NoInfer<LoaderOptions<Row>> = {},
): Loader<string, Row[]> {
  return batchLoader((keys) => findGroups(reader, entity, name, keys, options));
}

/** The row for each value of a unique column. */
export function rowLoader<Row extends object>(
  reader: Reader,
  entity: Entity<Row>,
  name: TextColumn<Row>,
  options?: NoInfer<LoaderOptions<Row>>,
): Loader<string, Row | null> {
  return batchLoader(async (keys) =>
    (await findGroups(reader, entity, name, keys, options ?? {})).map(([row]) => row ?? null),
  );
}

/** Undefined where there is no such row. */
export type ColumnLoader<Row> = <Name extends keyof Row & string>(
  key: string,
  column: Name,
) => Promise<Row[Name] | undefined>;

/** For rows with several large columns: a batch reads only those that were asked for. */
export function columnLoader<Row extends object>(
  reader: Reader,
  entity: Entity<Row>,
  name: TextColumn<Row>,
  options: NoInfer<LoaderOptions<Row>> = {},
): ColumnLoader<Row> {
  type Rows = Map<string, Promise<Row | null>>;
  let batch: { select: Record<string, true>; rows: Rows; load: Loader<string, Row | null> } | undefined;
  const startBatch = (): NonNullable<typeof batch> => {
    const select = { [name]: true } as const;
    const load = batchLoader(async (keys: readonly string[]) => {
      batch = undefined;
      const groups = await findGroups(reader, entity, name, keys, { select, ...options } as FindOptions<Row>);
      return groups.map(([row]) => row ?? null);
    });
    return { select, rows: new Map(), load };
  };
  return (key, column) => {
    const { select, rows, load } = (batch ??= startBatch());
    select[column] = true;
    // All columns of a row wait on one promise, where DataLoader would make another for each.
    let row = rows.get(key);
    if (!row) rows.set(key, (row = load(key)));
    return row.then((found) => found?.[column]);
  };
}

/**
 * For large rows of which an answer keeps little, such as one fact of each of a thousand nodes. Each row is handed
 * over as its slice arrives and then forgotten, so together they may be far larger than an answer.
 */
export function passingLoader<Row extends object, Value>(
  { database: reader, allowance }: { database: Reader; allowance: Allowance },
  entity: Entity<Row>,
  name: NoInfer<TextColumn<Row>>,
  digest: (row: Row) => Value | Promise<Value>,
  select?: NoInfer<FindOptions<Row>['select']>,
): Loader<string, Value | null> {
  type Waiter = { resolve: (value: Value | null) => void; reject: (error: unknown) => void };
  let batch: Map<string, Waiter[]> | undefined;

  async function serve(waiting: Map<string, Waiter[]>): Promise<void> {
    const read = { reader, allowance, entity, name, select, passing: true };
    await readLargeRows(read, [...waiting.keys()], async (rows) => {
      for (const row of rows) {
        if (allowance.refusal) throw allowance.refusal;
        const value = await digest(row);
        for (const { resolve } of waiting.get(row[name] as string) ?? []) resolve(value);
        waiting.delete(row[name] as string);
      }
    });
    for (const { resolve } of [...waiting.values()].flat()) resolve(null);
  }

  // DataLoader would keep every value until the whole batch is done.
  function startBatch(): Map<string, Waiter[]> {
    const waiting = new Map<string, Waiter[]>();
    const dispatch = (): void => {
      if (batch === waiting) batch = undefined;
      allowance
        .alone(() => serve(waiting))
        .catch((error: unknown) => [...waiting.values()].flat().forEach(({ reject }) => reject(error)));
    };
    queueMicrotask(() => process.nextTick(dispatch));
    return waiting;
  }

  return (key) =>
    new Promise((resolve, reject) => {
      if (!batch || batch.size >= MAX_BATCH_SIZE) batch = startBatch();
      const waiters = batch.get(key);
      if (waiters) waiters.push({ resolve, reject });
      else batch.set(key, [{ resolve, reject }]);
    });
}
