import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../platform/database/database.js';
import { connectSqlite } from '../../platform/database/engines.js';
import { sql } from '../../platform/database/sql.js';
import { scratchFolder } from '../support/scratch.js';

const [NORMAL, FULL] = [1, 2];

test('only a light transaction goes without waiting for the disk, even after one fails', async () => {
  const database = new Database(await connectSqlite(join(scratchFolder(), 'test.sqlite'), 10_000, []));
  onTestFinished(() => database.close());
  const levels: number[] = [];
  const note = async (transaction) =>
    void levels.push((await transaction.records(sql`SELECT * FROM pragma_synchronous`))[0].synchronous);
  await database.lightTransaction(note);
  await database.transaction(note);
  await expect(database.lightTransaction(() => Promise.reject(new Error('no')))).rejects.toThrow('no');
  await database.transaction(note);
  expect(levels).toEqual([NORMAL, FULL, FULL]);
});
