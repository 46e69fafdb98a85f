import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { coreSettings } from '../platform/core-settings.js';
import type { Database } from '../platform/database/database.js';
import { type StoragePart, requireKnownSteps } from '../platform/database/migrate.js';
import { noDataHere } from '../platform/errors.js';
import type { Settings } from '../platform/settings.js';
import { connectDatabase, platformStorage, sqlitePath } from '../platform/storage.js';
import { addSettings } from './options.js';
import { subgraphDefinitions } from '../server/subgraphs.js';

export const storageParts: readonly StoragePart[] = [platformStorage, ...subgraphDefinitions];

type WithDatabase = <Result>(
  work: (database: Database, settings: Settings) => Promise<Result>,
) => Promise<Result>;

/** Gives a command the flags that say where the data is. The returned function lends it the database, unmigrated. */
export function addStorage(command: Command, { mayCreate = false } = {}): WithDatabase {
  const { data, database, databaseTimeout, masterKeyFile } = coreSettings;
  const readSettings = addSettings(command, [{ data, database, databaseTimeout, masterKeyFile }]);
  return async (work) => {
    const settings = readSettings();
    if (!mayCreate && settings.of(coreSettings).database === null && !existsSync(sqlitePath(settings)))
      throw noDataHere();
    const connection = await connectDatabase(settings, subgraphDefinitions);
    try {
      await requireKnownSteps(connection, storageParts);
      return await work(connection, settings);
    } finally {
      await connection.close();
    }
  };
}
