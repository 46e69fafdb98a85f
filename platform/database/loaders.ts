import DataLoader from 'dataloader';
import type { Reader } from './session.js';
import { type Condition, Sql, allOf, isIn, sql } from './sql.js';
import type { Table } from './table.js';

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

interface LoaderOptions {
  /** Rows that fail it are as good as missing: the place for a visibility rule. */
  where?: Condition;
  orderBy?: Sql;
}

/** All rows for each value of a column. Only for groups with a bounded size: page the others. */
export function groupLoader<Row extends object>(
  reader: Reader,
  table: Table<Row>,
  name: TextColumn<Row>,
  { where, orderBy }: LoaderOptions = {},
): Loader<string, Row[]> {
  return batchLoader(async (keys) => {
    const matching = allOf([isIn(new Sql(`\`${name}\``), keys), where]);
    const rows = await reader.find(table, orderBy ? sql`${matching} ORDER BY ${orderBy}` : matching);
    const groups = groupBy(rows, (row): unknown => row[name]);
    return keys.map((key) => groups.get(key) ?? []);
  });
}

/** The row for each value of a unique column. */
export function rowLoader<Row extends object>(
  reader: Reader,
  table: Table<Row>,
  name: TextColumn<Row>,
  options?: LoaderOptions,
): Loader<string, Row | null> {
  const load = groupLoader(reader, table, name, options);
  return async (key) => (await load(key))[0] ?? null;
}
