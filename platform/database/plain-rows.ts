// For the rows that every agent run touches. These give and store what a repository would, without its query builder.
import { type Where, matching } from './conditions.js';
import { type Entity, shapeOf } from './entity.js';
import { selectionOf } from './hot-reads.js';
import { storedValue } from './repository.js';
import type { Reader, Transaction } from './session.js';
import { Sql, type SqlValue, sql } from './sql.js';

/** `key` matches at most one row. With `lock`, it is held until the commit. */
export async function findRow<Row extends object>(
  reader: Reader,
  entity: Entity<Row>,
  key: NoInfer<Where<Row>>,
  { lock = false } = {},
): Promise<Row | null> {
  const { table } = selectionOf(entity, undefined);
  // SQLite has one writer at a time, so needs no lock.
  const locking = lock && reader.dialect === 'mysql' ? sql`FOR UPDATE` : sql``;
  const [row] = await reader.select(table, sql`FROM ${table} WHERE ${matching(table, key)} ${locking}`);
  return (row as Row | undefined) ?? null;
}

function storedParts(entity: Entity, row: object): { names: string[]; values: SqlValue[] } {
  const parts = { names: [] as string[], values: [] as SqlValue[] };
  for (const [name, column] of Object.entries(shapeOf(entity).columns)) {
    const value: unknown = row[name as keyof typeof row];
    if (value === undefined) continue;
    parts.names.push(`\`${name}\``);
    parts.values.push(storedValue(name, column, value) as SqlValue);
  }
  return parts;
}

export async function insertRow<Row extends object>(
  transaction: Transaction,
  entity: Entity<Row>,
  row: NoInfer<Row>,
): Promise<void> {
  const { names, values } = storedParts(entity, row);
  const text = `INSERT INTO ${shapeOf(entity).name} (${names.join(', ')}) VALUES (${names.map(() => '?').join(', ')})`;
  await transaction.execute(new Sql(text, values));
}

/** Skips undefined changes. */
export async function updateRow<Row extends object>(
  transaction: Transaction,
  entity: Entity<Row>,
  key: NoInfer<Where<Row>>,
  changes: NoInfer<Partial<Row>>,
): Promise<void> {
  const { table } = selectionOf(entity, undefined);
  const { names, values } = storedParts(entity, changes);
  if (names.length === 0) return;
  const assignments = new Sql(names.map((name) => `${name} = ?`).join(', '), values);
  await transaction.execute(sql`UPDATE ${table} SET ${assignments} WHERE ${matching(table, key)}`);
}
