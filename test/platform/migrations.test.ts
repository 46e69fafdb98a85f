import { join } from 'node:path';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { writeBackup } from '../../platform/backup/backup.js';
import { restoreBackup } from '../../platform/backup/restore.js';
import { column, nativeType, nullable } from '../../platform/database/columns.js';
import { shapeOf } from '../../platform/database/entity.js';
import { sql } from '../../platform/database/sql.js';
import { createLogger } from '../../platform/logging.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase, openDatabase, openStorage, platformStorage } from '../../platform/storage.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

async function emptySettings() {
  const scratch = await scratchDatabase();
  onTestFinished(() => scratch.drop());
  return new Settings({ data: scratchFolder(), database: scratch.url });
}

async function emptyStore(open = openDatabase) {
  const settings = await emptySettings();
  return async (parts) => {
    const database = await open(settings, parts);
    onTestFinished(() => database.close());
    return database;
  };
}

const first = {
  timestamp: 1,
  up: (schema) => schema.createTable('things', { columns: { id: column.id }, primaryKey: ['id'] }),
};
const second = {
  timestamp: 2,
  async up(schema) {
    await schema.addColumn('things', 'colour', nullable(column.string(10)));
    await schema.addIndex('things', 'colour', ['colour']);
  },
};
const things = (...migrations) => [{ name: 'things', entities: [], migrations }];

test('the migrations build exactly what the entities describe', async () => {
  const database = await (await emptyStore())(subgraphDefinitions);
  // An entity names a kind of column, and a migration makes this engine's form of that kind.
  for (const { target, columns } of database.engine.writer.entityMetadatas) {
    for (const one of columns)
      one.type = nativeType(shapeOf(target as any).columns[one.propertyName], database.dialect);
  }
  const { upQueries } = await database.engine.writer.driver.createSchemaBuilder().log();
  expect(upQueries.map(({ query }) => query)).toEqual([]);
});

test('a later migration keeps the rows, and an earlier release then refuses the database untouched', async () => {
  const open = await emptyStore();
  const old = await open(things(first));
  await old.transaction((transaction) => transaction.execute(sql`INSERT INTO things (id) VALUES ('a')`));
  const upgraded = await open(things(first, second));
  const history = await upgraded.records(sql`SELECT * FROM applied_migrations`);
  await expect(open(things(first))).rejects.toThrow('written by a newer release');
  expect(await upgraded.records(sql`SELECT * FROM things`)).toEqual([{ id: 'a', colour: null }]);
  expect(await upgraded.records(sql`SELECT * FROM applied_migrations`)).toEqual(history);
});

test('processes that start together run each migration once', async () => {
  const open = await emptyStore();
  let runs = 0;
  const counted = {
    timestamp: 3,
    up: async () => {
      runs++;
    },
  };
  await Promise.all([1, 2, 3].map(() => open(things(first, second, counted))));
  expect(runs).toBe(1);
});

test('a migration that failed half way is completed by the next start', async () => {
  const open = await emptyStore();
  const broken = {
    timestamp: 2,
    up: (schema) => second.up(schema).then(() => Promise.reject(new Error('power cut'))),
  };
  await expect(open(things(first, broken))).rejects.toThrow('power cut');
  const database = await open(things(first, second));
  expect(await database.records(sql`SELECT colour FROM things`)).toEqual([]);
});

/** Marks one thing in each batch, after asking `before`. */
const painting = (before) => ({
  timestamp: 3,
  async up(schema) {
    const left = await schema.transaction.countRows(sql`things`, sql`colour IS NULL`);
    await schema.inBatches('painting', left, async (transaction) => {
      const [next] = await transaction.records(sql`SELECT id FROM things WHERE colour IS NULL ORDER BY id`);
      if (!next) return [];
      await before(next.id, transaction);
      await transaction.execute(sql`UPDATE things SET colour = 'red' WHERE id = ${next.id}`);
      return [next.id];
    });
  },
});

test('an upgrade keeps its finished batches, logs what is left, and stops if it loses its turn', async () => {
  const logs: any[] = [];
  const logger = createLogger('info', { write: (line) => void logs.push(JSON.parse(line)) });
  const open = await emptyStore((settings, parts) => openDatabase(settings, parts, logger));
  const old = await open(things(first, second));
  expect(logs).toEqual([]);
  await old.transaction((transaction) =>
    transaction.execute(sql`INSERT INTO things (id) VALUES ('a'), ('b'), ('c')`),
  );
  const overtaken = painting(
    (id, transaction) => id === 'b' && transaction.execute(sql`UPDATE migration_lock SET holder = 'another'`),
  );
  await expect(open(things(first, second, overtaken))).rejects.toThrow('Another process took over');
  expect(await old.records(sql`SELECT id FROM things WHERE colour = 'red'`)).toEqual([{ id: 'a' }]);

  logs.length = 0;
  await open(
    things(
      first,
      second,
      painting(() => {}),
    ),
  );
  expect([...logs.slice(0, 2), ...logs.slice(-2)]).toMatchObject([
    { msg: 'upgrading the database', steps: 1 },
    { msg: 'upgrading: painting', done: 0, total: 2 },
    { msg: 'upgrading: painting', done: 2, total: 2 },
    { msg: 'the database is upgraded' },
  ]);
});

test('an index that a killed process was still building is no error', async () => {
  const open = await emptyStore();
  const racing = {
    timestamp: 2,
    up(schema) {
      const create = schema.runner.createIndex.bind(schema.runner);
      vi.spyOn(schema.runner, 'createIndex').mockImplementationOnce((...index) =>
        create(...index).then(() => create(...index)),
      );
      return second.up(schema);
    },
  };
  const database = await open(things(first, racing));
  expect((await database.withWriter((runner) => runner.getTable('things')))?.indices).toHaveLength(1);
});

test('a database with a subgraph that this release does not have is refused', async () => {
  const settings = await emptySettings();
  await (await openDatabase(settings, things(first))).close();
  await expect(openStorage(settings, [])).rejects.toThrow('written by a newer release');
  await (await openStorage(settings, [], things(first))).database.close();
});

test('a backup restores into a later release, which migrates its rows, and never into an earlier one', async () => {
  const quiet = { begin() {}, advance() {} };
  @Entity('things')
  class Plain {
    @PrimaryColumn('varchar', { length: 36 }) id;
  }
  @Entity('things')
  class Coloured {
    @PrimaryColumn('varchar', { length: 36 }) id;
    @Column('varchar', { length: 10, nullable: true }) colour;
  }
  const release = (entity, ...migrations) => [
    platformStorage,
    { name: 'things', entities: [entity], migrations },
  ];
  const paint = { timestamp: 3, up: ({ runner }) => runner.query("UPDATE things SET colour = 'red'") };
  const earlier = release(Plain, first);
  const later = release(Coloured, first, second, paint);
  const [oldFile, newFile] = [join(scratchFolder(), 'old'), join(scratchFolder(), 'new')];
  const id = 'a\u2028b\r\n';

  const source = await (await emptyStore())(things(first));
  await source.transaction((transaction) => transaction.execute(sql`INSERT INTO things (id) VALUES (${id})`));
  await writeBackup(source, earlier, oldFile, quiet);
  await expect(writeBackup(source, later, newFile, quiet)).rejects.toThrow('belongs to an earlier release');

  const target = await (await emptyStore(connectDatabase))([]);
  await restoreBackup(target, later, oldFile, quiet);
  expect(await target.records(sql`SELECT * FROM things`)).toEqual([{ id, colour: 'red' }]);
  await expect(restoreBackup(target, later, oldFile, quiet)).rejects.toThrow('other tables than the backup');

  await writeBackup(target, later, newFile, quiet);
  await expect(restoreBackup(source, earlier, newFile, quiet)).rejects.toThrow('made by a newer release');
});
