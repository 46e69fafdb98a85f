import DataLoader from 'dataloader';
import { type FindOptionsWhere, In } from 'typeorm';
import type { Entity } from './entity.js';
import { type FindOptions, HotReads } from './hot-reads.js';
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
}

/** Rows that fail `where` are as good as missing, which makes it the place for a visibility rule. */
async function findGroups<Row extends object>(
  reader: Reader,
  entity: Entity<Row>,
  name: TextColumn<Row>,
  keys: readonly string[],
  { hot, where, ...rest }: LoaderOptions<Row> & FindOptions<Row>,
): Promise<Row[][]> {
  const keyed = (rule?: FindOptionsWhere<Row>): FindOptionsWhere<Row> =>
    ({ ...rule, [name]: In(keys) }) as FindOptionsWhere<Row>;
  const options = { ...rest, where: Array.isArray(where) ? where.map(keyed) : keyed(where) };
  const rows = await (hot
    ? HotReads.find(reader, entity, options)
    : reader.getRepository(entity).find(options));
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
  const load = groupLoader(reader, entity, name, options);
  return async (key) => (await load(key))[0] ?? null;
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
  let batch: { select: Record<string, true>; load: Loader<string, Row[]> } | undefined;
  const startBatch = (): NonNullable<typeof batch> => {
    const select = { [name]: true } as const;
    const load = batchLoader((keys: readonly string[]) => {
      batch = undefined;
      return findGroups(reader, entity, name, keys, { ...options, select } as FindOptions<Row>);
    });
    return { select, load };
  };
  return (key, column) => {
    batch ??= startBatch();
    batch.select[column] = true;
    return batch.load(key).then((rows) => rows[0]?.[column]);
  };
}
