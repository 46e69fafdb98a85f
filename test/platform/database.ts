import { type Entity, shapeOf } from '../../platform/database/entity.js';
import { Settings } from '../../platform/settings.js';
import { openDatabase } from '../../platform/storage.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

/** A new database on the engine under test, with one table of the test's own. */
export async function databaseWith(entity: Entity) {
  const { name, ...shape } = shapeOf(entity);
  const migrations = [{ timestamp: 1, up: (schema) => schema.createTable(name, shape) }];
  const scratch = await scratchDatabase();
  const settings = new Settings({ data: scratchFolder(), database: scratch.url });
  const database = await openDatabase(settings, [{ name, entities: [entity], migrations }]);
  return { database, remove: () => database.close().then(scratch.drop) };
}
