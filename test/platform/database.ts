import type { Table } from '../../platform/database/table.js';
import { Settings } from '../../platform/settings.js';
import { openDatabase } from '../../platform/storage.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

/** A new database on the engine under test, with one table of the test's own. */
export async function databaseWith(table: Table<any>) {
  const { name, shape } = table;
  const migrations = [{ timestamp: 1, up: (schema) => schema.createTable(name, shape) }];
  const scratch = await scratchDatabase();
  const settings = new Settings({ data: scratchFolder(), database: scratch.url });
  const database = await openDatabase(settings, [{ name, tables: [table], migrations }]);
  return { database, remove: () => database.close().then(scratch.drop) };
}
