import { expect, onTestFinished, test } from 'vitest';
import { subgraphDefinitions } from '../../cli/server/subgraphs.js';
import { column, nullable } from '../../platform/database/columns.js';
import { sql } from '../../platform/database/sql.js';
import { Settings } from '../../platform/settings.js';
import { openDatabase } from '../../platform/storage.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

async function emptyStore() {
  const scratch = await scratchDatabase();
  onTestFinished(() => scratch.drop());
  const settings = new Settings({ data: scratchFolder(), database: scratch.url });
  return async (parts) => {
    const database = await openDatabase(settings, parts);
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
const things = (...migrations) => [{ name: 'things', tables: [], migrations }];

test('the migrations build exactly what the entities describe', async () => {
  const database = await (await emptyStore())(subgraphDefinitions);
  const { upQueries } = await database.engine.writer.driver.createSchemaBuilder().log();
  expect(upQueries.map(({ query }) => query)).toEqual([]);
});

test('a later migration keeps the rows, and an earlier release then refuses the database untouched', async () => {
  const open = await emptyStore();
  const old = await open(things(first));
  await old.transaction((transaction) => transaction.execute(sql`INSERT INTO things (id) VALUES ('a')`));
  const upgraded = await open(things(first, second));
  const history = await upgraded.query(sql`SELECT * FROM applied_migrations`);
  await expect(open(things(first))).rejects.toThrow('written by a newer release');
  expect(await upgraded.query(sql`SELECT * FROM things`)).toEqual([{ id: 'a', colour: null }]);
  expect(await upgraded.query(sql`SELECT * FROM applied_migrations`)).toEqual(history);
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
  expect(await database.query(sql`SELECT colour FROM things`)).toEqual([]);
});
