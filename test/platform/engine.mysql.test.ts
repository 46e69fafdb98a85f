import { Column, Entity, LessThan, PrimaryColumn } from 'typeorm';
import { beforeAll, expect, test } from 'vitest';
import type { Database } from '../../platform/database/database.js';
import { explainStorageFailure } from '../../platform/database/failures.js';
import { databaseWith } from './database.js';

@Entity('files')
class FileRow {
  @PrimaryColumn('bigint') id;
  @Column('varchar', { length: 700 }) path;
  @Column('blob') bytes;
}

let database: Database;
beforeAll(async () => {
  const opened = await databaseWith(FileRow);
  database = opened.database;
  return opened.remove;
});

test('long text is sorted by all of its characters', async () => {
  const rows = ['c', 'a', 'b'].map((last, id) => ({
    id,
    path: '語'.repeat(699) + last,
    bytes: Buffer.alloc(1),
  }));
  await database.transaction((transaction) => transaction.getRepository(FileRow).insert(rows));
  const sorted = await database
    .getRepository(FileRow)
    .find({ where: { id: LessThan(3) }, order: { path: 'ASC', id: 'ASC' } });
  expect(sorted.map(({ id }) => id)).toEqual([1, 2, 0]);
});

test('a row past max_allowed_packet is refused as too large, not as an outage', async () => {
  const row = { id: 9, path: '', bytes: Buffer.alloc(database.engine.maxStatementBytes! / 2) };
  await expect(
    database.transaction((transaction) => transaction.getRepository(FileRow).insert(row)),
  ).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('max_allowed_packet'),
  });
});

test('a connection that has turned read-only, as after a failover, is not used again', async () => {
  const write = () =>
    database.transaction((transaction) => transaction.getRepository(FileRow).delete({ id: 99 }));
  await database.withWriter((runner) => runner.query('SET SESSION TRANSACTION READ ONLY'));
  expect(await write().catch(explainStorageFailure)).toMatchObject({ code: 'UNAVAILABLE' });
  expect(await write()).toMatchObject({ affected: 0 });
});
