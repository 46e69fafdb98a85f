import { beforeAll, expect, test } from 'vitest';
import { column } from '../../platform/database/columns.js';
import type { Database } from '../../platform/database/database.js';
import { explainStorageFailure } from '../../platform/database/failures.js';
import { sql } from '../../platform/database/sql.js';
import { Table } from '../../platform/database/table.js';
import { databaseWith } from './database.js';

const files = new Table<any>('files', {
  columns: { id: column.integer, path: column.string(700), bytes: column.bytes },
  primaryKey: ['id'],
});

let database: Database;
beforeAll(async () => {
  const opened = await databaseWith(files);
  database = opened.database;
  return opened.remove;
});

test('long text is sorted by all of its characters', async () => {
  const rows = ['c', 'a', 'b'].map((last, id) => ({
    id,
    path: '語'.repeat(699) + last,
    bytes: Buffer.alloc(1),
  }));
  await database.transaction((transaction) => transaction.insert(files, rows));
  const sorted = await database.find(files, sql`id < 3 ORDER BY path, id`);
  expect(sorted.map(({ id }) => id)).toEqual([1, 2, 0]);
});

test('a row past max_allowed_packet is refused as too large, not as an outage', async () => {
  const row = { id: 9, path: '', bytes: Buffer.alloc(database.engine.maxStatementBytes! / 2) };
  await expect(database.transaction((transaction) => transaction.insert(files, row))).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('max_allowed_packet'),
  });
});

test('a connection that has turned read-only, as after a failover, is not used again', async () => {
  const write = () => database.transaction((transaction) => transaction.delete(files, sql`id = 99`));
  await database.withWriter((runner) => runner.query('SET SESSION TRANSACTION READ ONLY'));
  expect(await write().catch(explainStorageFailure)).toMatchObject({ code: 'UNAVAILABLE' });
  expect(await write()).toBe(0);
});
