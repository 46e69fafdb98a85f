import { compileFunction } from 'node:vm';
import type { Database as SqliteConnection, Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import type { Sql } from './sql.js';

const MAX_STATEMENTS = 500;

type ToRecord = (cells: unknown[]) => unknown;

/** An object literal is several times faster than the driver's way of setting one column after another. */
function recordMaker(statement: Statement): ToRecord {
  const fields = statement.columns().map(({ name }, index) => `${JSON.stringify(name)}: cells[${index}]`);
  return compileFunction(`return { ${fields.join(', ')} };`, ['cells']) as ToRecord;
}

/** Reads straight from the driver: TypeORM's events and promises cost more than a lookup by key does. */
export function sqliteReads(connection: SqliteConnection): (statement: Sql) => unknown[] {
  const prepared = new LRUCache<string, { statement: Statement; toRecord: ToRecord }>({
    max: MAX_STATEMENTS,
    memoMethod(text) {
      const statement = connection.prepare(text).raw();
      return { statement, toRecord: recordMaker(statement) };
    },
  });
  return ({ text, values }) => {
    const { statement, toRecord } = prepared.memo(text);
    const rows = statement.all(values.map((value) => (typeof value === 'boolean' ? Number(value) : value)));
    return (rows as unknown[][]).map(toRecord);
  };
}
