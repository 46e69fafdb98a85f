import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { BlobCache } from './blobs/blob-cache.js';
import { coreSettings } from './core-settings.js';
import { Database } from './database/database.js';
import { connectMysql, connectSqlite } from './database/engines.js';
import { type StoragePart, migrate, migrationEntities, requireKnownSteps } from './database/migrate.js';
import { DataKeyRow, entities } from './entities.js';
import { CommandError, messageOf } from './errors.js';
import type { Logger } from './logging.js';
import { migrations } from './migrations.js';
import { createKeyFile, findMasterKey, masterKeyPath } from './secrets/master-key.js';
import { Vault } from './secrets/vault.js';
import type { Settings } from './settings.js';
import { MIB } from './units.js';

export const platformStorage: StoragePart = { name: 'platform', entities, migrations };

export interface Storage {
  database: Database;
  masterKey: Buffer;
  vault: Vault;
  blobCache: BlobCache;
}

export function sqlitePath(settings: Settings): string {
  return join(settings.of(coreSettings).data, 'fleetgraph.sqlite');
}

/** Connects without changing anything. */
export async function connectDatabase(settings: Settings, parts: readonly StoragePart[]): Promise<Database> {
  const { data, database: url, databaseConnections, databaseTimeout } = settings.of(coreSettings);
  await mkdir(data, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw new CommandError(`Cannot use the data folder: ${messageOf(error)}.`);
  });
  const all = [...migrationEntities, ...entities, ...parts.flatMap((part) => part.entities)];
  return new Database(
    await (url === null
      ? connectSqlite(sqlitePath(settings), databaseTimeout * 1000, all)
      : connectMysql(url, databaseConnections, databaseTimeout * 1000, all)),
  );
}

/** Connects, and brings the platform's tables and those of `parts` up to date. */
export async function openDatabase(
  settings: Settings,
  parts: readonly StoragePart[],
  logger?: Logger,
): Promise<Database> {
  const database = await connectDatabase(settings, parts);
  try {
    await migrate(database, [platformStorage, ...parts], logger);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** Opens the database for `parts`, with its keys and cache. `release` also has the parts that others serve. */
export async function openStorage(
  settings: Settings,
  parts: readonly StoragePart[],
  release = parts,
  logger?: Logger,
): Promise<Storage> {
  const { data, blobCacheMib } = settings.of(coreSettings);
  const database = await openDatabase(settings, parts, logger);
  try {
    await requireKnownSteps(database, [platformStorage, ...release]);
    const masterKey = await obtainMasterKey(settings, database);
    const vault = await Vault.open(database, masterKey);
    const blobCache = await BlobCache.open(join(data, 'cache', 'blobs'), blobCacheMib * MIB);
    return { database, masterKey, vault, blobCache };
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** A key is made only for a database that has never had one: a new key could not read old secrets. */
async function obtainMasterKey(settings: Settings, database: Database): Promise<Buffer> {
  const inUse = await database.getRepository(DataKeyRow).exists();
  const found = await findMasterKey(settings);
  if (found) return found;
  if (!inUse) return createKeyFile(masterKeyPath(settings));
  throw new CommandError(
    `This database needs its master key, but ${masterKeyPath(settings)} is missing and FLEETGRAPH_MASTER_KEY is not set.`,
  );
}
