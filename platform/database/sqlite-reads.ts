import { compileFunction } from 'node:vm';
import type { Database as SqliteConnection, Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import type { Sql } from './sql.js';

const MAX_STATEMENTS = 500;

type ToRecord = (cells: unknown[]) => unknown;

interface Prepared {
  statement: Statement;
  records?: { width: number; make: ToRecord };
}

/** An object literal is several times faster than the driver's way of setting one column after another. */
function recordMaker(statement: Statement): ToRecord {
  const fields = statement.columns().map(({ name }, index) => `${JSON.stringify(name)}: cells[${index}]`);
  return compileFunction(`return { ${fields.join(', ')} };`, ['cells']) as ToRecord;
}

export function sqliteReads(connection: SqliteConnection): (statement: Sql) => unknown[] {
  const prepared = new LRUCache<string, Prepared>({
    max: MAX_STATEMENTS,
    memoMethod: (text) => ({ statement: connection.prepare(text).raw() }),
  });
  return ({ text, values }) => {
    const entry = prepared.memo(text);
    const parameters = values.map((value) => (typeof value === 'boolean' ? Number(value) : value));
    const rows = entry.statement.all(parameters) as unknown[][];
    const width = rows[0]?.length;
    if (width === undefined) return rows;
    // SQLite learns of a migration only as a statement runs, and `SELECT *` then has other columns.
    if (entry.records?.width !== width) entry.records = { width, make: recordMaker(entry.statement) };
    return rows.map(entry.records.make);
  };
}
