// Finds text in any fact. The index is by path and then value, so this takes one seek for each path, not each node.
import { exists, matching } from '../../../platform/database/conditions.js';
import type { Reader } from '../../../platform/database/session.js';
import { type Sql, anyOf, sql } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import { invalidField } from '../../../platform/errors.js';
import { FactValueRow, factValues } from '../entities.js';
import { checkIndexed, hasFactRow } from './facts.js';
import type { Scope } from './scope.js';

const LAST_CHARACTER = '\u{10FFFF}';

const { path, value } = factValues;

export async function anyFactBegins(written: string, scope: Scope): Promise<Sql> {
  const text = checkIndexed('factSearch', written.trim());
  if (text === '') throw invalidField('factSearch', '"factSearch" must not be empty.');
  const spellings = [...new Set([text, text.toLowerCase(), text.toUpperCase()])];
  const found = await Promise.all(
    spellings.map(async (spelling) => {
      const begins = sql`${value} >= ${spelling} AND ${value} < ${spelling + LAST_CHARACTER}`;
      const paths = await pathsWith(scope.context.database, begins);
      return paths.length > 0 && sql`${scope.among(path, paths)} AND ${begins}`;
    }),
  );
  return hasFactRow(anyOf(found), scope);
}

async function pathsWith(reader: Reader, begins: Sql): Promise<string[]> {
  // With MIN, MySQL skips from each path to the next. SQLite has to be led there.
  const step = tableOf(FactValueRow, 'STEP');
  const rows = await (reader.dialect === 'mysql'
    ? reader.select(
        { path, least: sql`MIN(${value})` },
        sql`FROM ${factValues} WHERE ${begins} GROUP BY ${path}`,
      )
    : reader.select(
        { path: step.path },
        sql`FROM (WITH RECURSIVE STEP (${path.unqualified}) AS (
              SELECT MIN(${path}) FROM ${factValues}
              UNION ALL
              SELECT (SELECT MIN(${path}) FROM ${factValues} WHERE ${path} > ${step.path})
              FROM STEP WHERE ${step.path} IS NOT NULL
            ) SELECT * FROM STEP) AS STEP
            WHERE ${exists(factValues, [matching(factValues, { path: step.path }), begins])}`,
      ));
  // The row that marks a node with too many facts has no path.
  return rows.map((row) => row.path).filter((one) => one !== '');
}
