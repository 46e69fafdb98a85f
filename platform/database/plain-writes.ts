// Writes of many small rows in SQL text, which takes a fraction of a repository's time. Lengths are not checked.
import { insertBatches } from './batches.js';
import { type Where, matching } from './conditions.js';
import type { Transaction } from './session.js';
import { Sql, type SqlValue, anyOf, joinSql, sql } from './sql.js';
import type { Table } from './table.js';

// Both engines seek each alternative in the primary key, as long as there are not too many.
const ROWS_PER_DELETE = 100;

export function* slices<Item>(items: readonly Item[], size: number): Iterable<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export async function insertRows<Row extends object>(
  transaction: Transaction,
  table: Table<Row>,
  rows: readonly NoInfer<Row>[],
  { replace = false } = {},
): Promise<void> {
  const names = Object.keys(table) as (keyof Row)[];
  const columns = joinSql(
    names.map((name) => table[name].unqualified),
    ', ',
  );
  const places = `(${names.map(() => '?').join(', ')})`;
  const tuples = rows.map((row) =>
    names.map((name) => (table[name].kind === 'json' ? JSON.stringify(row[name]) : (row[name] as SqlValue))),
  );
  for (const batch of insertBatches(tuples, (values) => values)) {
    const values = new Sql(batch.map(() => places).join(', '), batch.flat());
    await transaction.execute(
      sql`${replace ? sql`REPLACE` : sql`INSERT`} INTO ${table} (${columns}) VALUES ${values}`,
    );
  }
}

/** Each of `keys` gives a whole primary key. */
export async function deleteRows<Row extends object>(
  transaction: Transaction,
  table: Table<Row>,
  keys: readonly NoInfer<Where<Row>>[],
): Promise<void> {
  for (const some of slices(keys, ROWS_PER_DELETE))
    await transaction.execute(
      sql`DELETE FROM ${table} WHERE ${anyOf(some.map((key) => matching(table, key)))}`,
    );
}
