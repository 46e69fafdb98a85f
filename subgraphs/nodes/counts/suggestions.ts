// The names and values in use, for completing a filter as it is typed.
import { requireFleetReader } from '../../../platform/access.js';
import { matching } from '../../../platform/database/conditions.js';
import { type Condition, type Source, type Sql, allOf, limit, sql } from '../../../platform/database/sql.js';
import { readPageSize } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { factValues } from '../entities.js';
import { classPrefixOf } from '../filter/catalogs.js';
import { classNames } from '../filter/entities.js';
import { checkIndexed } from '../filter/facts.js';
import { indexedPath } from '../formats/fact-index.js';

const ROWS_PER_SEEK = 50;

interface Asked {
  startsWith?: string | null;
  first?: number | null;
}

export function suggestPaths(context: Context, asked: Asked): Promise<string[]> {
  return distinctValues(context, factValues, factValues.path, null, asked);
}

export function suggestValues(context: Context, asked: Asked & { path: string }): Promise<string[]> {
  const atPath = matching(factValues, { path: indexedPath(asked.path) });
  return distinctValues(context, factValues, factValues.value, atPath, asked);
}

export function suggestClasses(context: Context, { startsWith, first }: Asked): Promise<string[]> {
  const asked = { startsWith: classPrefixOf('startsWith', startsWith ?? ''), first };
  return distinctValues(context, classNames, classNames.name, null, asked);
}

/**
 * Seeks in the primary key from one value to the next. With DISTINCT, either engine may read every row between
 * them, and there is one for each node.
 */
async function distinctValues(
  { caller, database }: Context,
  table: Source,
  value: Sql<string>,
  where: Condition,
  asked: Asked,
): Promise<string[]> {
  requireFleetReader(caller, 'list what nodes have');
  const first = readPageSize(asked);
  const prefix = checkIndexed('startsWith', asked.startsWith ?? '');
  const found = new Set<string>();
  // Empty text is no suggestion, and as a path it only marks facts that were capped.
  let beyond = prefix === '' ? sql`${value} > ''` : sql`${value} >= ${prefix}`;
  while (found.size < first) {
    const rows = await database.select(
      { one: value },
      sql`FROM ${table} WHERE ${allOf([beyond, where])} ORDER BY ${value} ${limit(ROWS_PER_SEEK, 0)}`,
    );
    const passing = rows.map(({ one }) => one).filter((one) => one.startsWith(prefix));
    for (const one of passing) found.add(one);
    const last = passing[ROWS_PER_SEEK - 1];
    if (last === undefined) break;
    beyond = sql`${value} > ${last}`;
  }
  return [...found].slice(0, first);
}
