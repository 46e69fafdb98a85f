// Sets of keys that travel between subgraphs, or that were chosen in memory, and may be as large as the fleet.
import { limitExceeded } from '../errors.js';
import type { Reader } from './session.js';
import { type Condition, type Source, type Sql, allOf, isIn, limit, sql } from './sql.js';

const MAX_KEYS = 500_000;
/** SQLite takes 32,766 parameters a statement. From 1,000 values, MariaDB would copy the list into a table. */
const PLAIN_LIST = { sqlite: 50, mysql: 999 };

/** The distinct values of a column, in no order. */
export async function readKeys(
  reader: Reader,
  column: Sql<string>,
  from: Source | Sql,
  where: readonly Condition[] = [],
): Promise<string[]> {
  // Grouped, MariaDB walks the column's index. For DISTINCT it would fill a table on disk.
  const [one, choice] = where.some(Boolean)
    ? [sql<string>`DISTINCT ${column}`, sql`WHERE ${allOf(where)}`]
    : [column, sql`GROUP BY ${column}`];
  const rows = await reader.select({ one }, sql`FROM ${from} ${choice} ${limit(MAX_KEYS + 1, 0)}`);
  if (rows.length > MAX_KEYS) throw limitExceeded(`A filter may look through at most ${MAX_KEYS} values.`);
  return rows.map((row) => row.one);
}

/** `isIn` for a list of any length. */
export function among({ dialect }: Reader, column: Sql, keys: readonly string[]): Sql {
  if (keys.length <= PLAIN_LIST[dialect]) return isIn(column, keys);
  if (dialect === 'sqlite') return sql`${column} IN (SELECT VALUE FROM JSON_EACH(${JSON.stringify(keys)}))`;
  // IS TRUE hides the list from the planner, so it is searched as a sorted array.
  return sql`(${isIn(column, keys)}) IS TRUE`;
}
