import { LRUCache } from 'lru-cache';
import { type FindOptionsOrder, type FindOptionsSelect, In } from 'typeorm';
import { matching } from './conditions.js';
import type { Entity } from './entity.js';
import { hydrate } from './hydration.js';
import type { Criteria } from './repository.js';
import type { Reader } from './session.js';
import { type Lookup, statementOf } from './shared-lookups.js';
import { SOURCE, Sql, sql } from './sql.js';
import { type Table, selectList, tableOf } from './table.js';

export interface FindOptions<Row> {
  select?: FindOptionsSelect<Row>;
  where?: Criteria<Row>;
  order?: FindOptionsOrder<Row> & Partial<Record<keyof Row, 'ASC' | 'DESC'>>;
}

const tables = new WeakMap<Entity, Table>();
// A selection that is the same object each time has its text and its decoding worked out once.
const selections = new LRUCache<string, object>({ max: 500 });

function pick(table: Table, names: string[]): object {
  const key = `${table[SOURCE].text} ${names.join()}`;
  if (!selections.has(key))
    selections.set(key, Object.fromEntries(Object.entries(table).filter(([name]) => names.includes(name))));
  return selections.get(key) ?? table;
}

export function selectionOf<Row extends object>(
  entity: Entity<Row>,
  select: FindOptions<Row>['select'],
): { table: Table<Row>; selection: object } {
  if (!tables.has(entity)) tables.set(entity, tableOf(entity));
  const table = tables.get(entity) as Table<Row>;
  return { table, selection: select ? pick(table, Object.keys(select)) : table };
}

/** `where`, narrowed to the rows that have one of `keys` in the column `name`. */
export function keyed<Row>(
  where: Criteria<Row> | undefined,
  name: keyof Row,
  keys: readonly string[],
): Criteria<Row> {
  const narrow = (rule?: object): object => ({ ...rule, [name]: In(keys) });
  return (Array.isArray(where) ? where.map(narrow) : narrow(where)) as Criteria<Row>;
}

export interface KeyedRead<Row extends object> extends FindOptions<Row> {
  reader: Reader;
  entity: Entity<Row>;
  name: keyof Row & string;
}

/** The lookup for some keys of a read, with `list` as what it selects. */
export function lookupOf<Row extends object>(
  { entity, name, where = {}, order }: KeyedRead<Row>,
  keys: readonly string[],
  list: Sql,
): Lookup {
  const { table } = selectionOf(entity, undefined);
  const sortKeys = Object.entries<unknown>(order ?? {}).map(
    ([column, direction]) => `${table[column as keyof Row].text} ${direction === 'DESC' ? 'DESC' : 'ASC'}`,
  );
  return {
    head: sql`SELECT ${list} FROM ${table} WHERE ${matching(table, where)}`,
    key: table[name],
    name,
    keys,
    order: order && new Sql(`ORDER BY ${sortKeys.join(', ')}`),
  };
}

/** An object, so that the benchmark can put the repository's own `find` in its place and measure the difference. */
export const HotReads = {
  /** Answers as the repository's `find` does, from the entity's metadata alone. Large rows share no statement. */
  async find<Row extends object>(
    read: KeyedRead<Row>,
    keys: readonly string[],
    isLarge = false,
  ): Promise<Row[]> {
    const { selection } = selectionOf(read.entity, read.select);
    const lookup = lookupOf(read, keys, selectList(selection));
    return hydrate(
      selection,
      await (isLarge ? read.reader.records(statementOf(lookup)) : read.reader.lookUp(lookup)),
    );
  },
};
