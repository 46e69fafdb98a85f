import { LRUCache } from 'lru-cache';
import type { FindOptionsOrder, FindOptionsSelect } from 'typeorm';
import { matching } from './conditions.js';
import type { Entity } from './entity.js';
import type { Criteria } from './repository.js';
import type { Reader } from './session.js';
import { SOURCE, Sql, sql } from './sql.js';
import { type Table, tableOf } from './table.js';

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

/** An object, so that the benchmark can put the repository's own `find` in its place and measure the difference. */
export const HotReads = {
  /** Answers as `getRepository(entity).find(options)` does, from the entity's metadata alone. */
  find<Row extends object>(
    reader: Reader,
    entity: Entity<Row>,
    { select, where = {}, order }: FindOptions<Row>,
  ): Promise<Row[]> {
    const { table, selection } = selectionOf(entity, select);
    const keys = Object.entries<unknown>(order ?? {}).map(
      ([name, direction]) => `${table[name as keyof Row].text} ${direction === 'DESC' ? 'DESC' : 'ASC'}`,
    );
    const ordering = new Sql(keys.length > 0 ? ` ORDER BY ${keys.join(', ')}` : '');
    const rest = sql`FROM ${table} WHERE ${matching(table, where)}${ordering}`;
    return reader.select(selection, rest) as Promise<Row[]>;
  },
};
