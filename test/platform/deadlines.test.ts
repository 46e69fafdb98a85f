import { expect, onTestFinished, test } from 'vitest';
import { explainStorageFailure } from '../../platform/database/failures.js';
import { sql } from '../../platform/database/sql.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase } from '../../platform/storage.js';
import { Visit } from '../../platform/visits.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

const nothing = async () => {};

/** A database whose one writer is busy until `release`. */
async function busyDatabase(databaseTimeout: number) {
  const { url, drop } = await scratchDatabase();
  const flags = { data: scratchFolder(), database: url, databaseConnections: 2, databaseTimeout };
  const database = await connectDatabase(new Settings(flags), []);
  let release!: () => void;
  const busy = new Promise<void>((resolve) => (release = resolve));
  void database.withWriter(() => busy);
  onTestFinished(() => (release(), database.close().then(drop)));
  return { database, release };
}

test('a request waits out one deadline for its turn to write, and no second', async () => {
  const { database, release } = await busyDatabase(1);
  const request = database.during(new Visit(), { own: true });
  const upkeep = database.at('backup').transaction(async () => 'done');
  const busy = { code: 'UNAVAILABLE', message: 'The database is too busy. Try again.' };
  expect(await request.transaction(nothing).catch(explainStorageFailure)).toMatchObject(busy);
  expect(await database.records(sql`SELECT 1 AS one`)).toEqual([{ one: 1 }]);
  release();
  expect(await upkeep).toBe('done');
  expect(await request.transaction(nothing).catch(explainStorageFailure)).toMatchObject(busy);
  await database.transaction(nothing);
});

test('when a caller leaves, their reads and waits end, but not work that others share', async () => {
  const { database, release } = await busyDatabase(600);
  const [reader, writer] = [new Visit(), new Visit()];
  const shared = database.during(reader, { own: true });
  shared.outlastCaller();
  const waits = [database.during(writer, { own: true }).transaction(nothing), shared.transaction(nothing)];
  [reader, writer].forEach((visit) => visit.leave());
  const read = (visit: Visit) => database.during(visit, { own: true }).records(sql`SELECT 1 AS one`);
  await expect(waits[0]).rejects.toThrow('The caller has left.');
  await expect(read(reader)).rejects.toThrow('The caller has left.');
  expect(await read(writer)).toEqual([{ one: 1 }]);
  release();
  await waits[1];
});
