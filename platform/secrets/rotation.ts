import { copyFile, rename } from 'node:fs/promises';
import type { Database } from '../database/database.js';
import { appliedSteps } from '../database/migrate.js';
import { DataKeyRow } from '../entities.js';
import { noDataHere } from '../errors.js';
import { createKeyFile, readKeyFile } from './master-key.js';
import { unwrapDataKey, wrapDataKey } from './vault.js';

function opens(wrapped: Buffer, masterKey: Buffer): boolean {
  try {
    return unwrapDataKey(wrapped, masterKey).length > 0;
  } catch {
    return false;
  }
}

/** Puts the data key under the key in `newKeyPath`, which is made if it is missing. Safe to run again. */
export async function rewrapDataKey(database: Database, current: Buffer, newKeyPath: string): Promise<void> {
  const used = (await appliedSteps(database)).length > 0;
  const stored = used && (await database.getRepository(DataKeyRow).findOneBy({ id: 1 }));
  if (!stored) throw noDataHere();
  const prepared = await readKeyFile(newKeyPath);
  if (prepared && opens(stored.wrapped, prepared)) return;
  const dataKey = unwrapDataKey(stored.wrapped, current);
  const wrapped = wrapDataKey(dataKey, prepared ?? (await createKeyFile(newKeyPath)));
  await database.transaction((transaction) =>
    transaction.getRepository(DataKeyRow).update({ id: 1 }, { wrapped }),
  );
}

/** Replaces a key file, and gives the path of the old key, which earlier backups still need. */
export async function rotateKeyFile(database: Database, current: Buffer, path: string): Promise<string> {
  const retired = `${path}.until-${new Date().toISOString().replaceAll(/[-:.]/g, '')}`;
  // The new key is on disk before the database needs it, so a crash at any point loses nothing.
  await rewrapDataKey(database, current, `${path}.new`);
  await copyFile(path, retired);
  await rename(`${path}.new`, path);
  return retired;
}
