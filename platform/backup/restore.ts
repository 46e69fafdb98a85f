import { insertBatches } from '../database/batches.js';
import type { TableShape } from '../database/columns.js';
import type { Database } from '../database/database.js';
import { RESTORE_MARK, type StoragePart, appliedSteps, migrate, pendingSteps } from '../database/migrate.js';
import { AppliedRow } from '../database/migration-entities.js';
import type { Transaction } from '../database/session.js';
import { Sql, type SqlValue, allOf, joinSql, sql } from '../database/sql.js';
import { DataKeyRow } from '../entities.js';
import { CommandError } from '../errors.js';
import type { Logger } from '../logging.js';
import {
  type Batch,
  type Header,
  type RowProgress,
  newerBackup,
  readEntries,
  totalRows,
  verifyBackup,
} from './format.js';

const IDENTIFIER = /^\w+$/;

/** Loads a backup, from either engine and any earlier release, into an empty database. */
export async function restoreBackup(
  target: Database,
  parts: readonly StoragePart[],
  path: string,
  progress: RowProgress,
  logger?: Logger,
): Promise<Header> {
  const database = target.at('backup');
  const header = await verifyBackup(path);
  const partsThen = partsAsBackedUp(parts, header);
  if (!(await isResuming(database, header))) {
    await migrate(database, partsThen);
    await database.transaction((transaction) =>
      transaction.getRepository(AppliedRow).insert({ part: RESTORE_MARK, step: 0, appliedAt: Date.now() }),
    );
  }
  // An interrupted restore, or a migration, may have left rows.
  for (const name of Object.keys(header.tables)) {
    await database.transaction((transaction) => transaction.execute(sql`DELETE FROM ${identifier(name)}`));
  }
  progress.begin(totalRows(header));
  for await (const entry of readEntries(path)) {
    if ('fleetgraphBackup' in entry) continue;
    await database.transaction((transaction) => insertBatch(transaction, entry, header.tables[entry.table]));
    progress.advance(entry.table, entry.rows.length);
  }
  for (const [name, { rowCount }] of Object.entries(header.tables)) {
    const stored = await database.countRows(identifier(name), allOf([]));
    if (stored !== rowCount)
      throw new CommandError(`The table ${name} has ${stored} rows, and should have ${rowCount}.`);
  }
  await database.transaction((transaction) =>
    transaction.getRepository(AppliedRow).delete({ part: RESTORE_MARK }),
  );
  const partsNow = parts.filter(({ name }) => partsThen.some((part) => part.name === name));
  if ((await pendingSteps(database, partsNow)).length > 0)
    logger?.info('every row is restored; if the upgrade that follows is interrupted, a server completes it');
  await migrate(database, partsNow, logger);
  return header;
}

/** The parts with only the migrations that they had when the backup was made. */
export function partsAsBackedUp(parts: readonly StoragePart[], { migrations: steps }: Header): StoragePart[] {
  const partsThen = parts
    .map((part) => ({
      ...part,
      migrations: part.migrations.filter(({ timestamp }) =>
        steps.some((row) => row.part === part.name && row.step === timestamp),
      ),
    }))
    .filter(({ migrations }) => migrations.length > 0);
  if (partsThen.flatMap(({ migrations }) => migrations).length < steps.length) throw newerBackup();
  return partsThen;
}

/** Throws if a server has ever run on this database: a restore never overwrites. */
async function isResuming(database: Database, { migrations: wanted }: Header): Promise<boolean> {
  const steps = await appliedSteps(database);
  const resuming = steps.some(({ part }) => part === RESTORE_MARK);
  const hasKeys = await database.withWriter((runner) => runner.hasTable('data_keys'));
  if (!resuming && hasKeys && (await database.getRepository(DataKeyRow).exists())) {
    throw new CommandError(
      'This database already holds data; restore into a new data folder or an empty database.',
    );
  }
  const made = steps.filter(({ part }) => part !== RESTORE_MARK);
  const fits = made.every(({ part, step }) => wanted.some((row) => row.part === part && row.step === step));
  if (!fits || (resuming && made.length < wanted.length)) {
    throw new CommandError(
      'This database has other tables than the backup; restore into a new data folder or an empty database.',
    );
  }
  return resuming;
}

function identifier(name: string): Sql {
  if (!IDENTIFIER.test(name))
    throw new CommandError('The backup names a table or column that fleetgraph never had.');
  return new Sql(`\`${name}\``);
}

async function insertBatch(
  transaction: Transaction,
  { table, rows }: Batch,
  shape: TableShape | undefined,
): Promise<void> {
  const columns = Object.entries(shape?.columns ?? {});
  const names = joinSql(
    columns.map(([name]) => identifier(name)),
    ', ',
  );
  const placeholders = `(${columns.map(() => '?').join(', ')})`;
  const records = rows.map((row) =>
    columns.map(([, { kind }], position) => {
      const value = row[position] as SqlValue;
      return kind === 'bytes' && typeof value === 'string' ? Buffer.from(value, 'base64') : value;
    }),
  );
  for (const batch of insertBatches(records, (values) => values)) {
    const tuples = new Sql(batch.map(() => placeholders).join(', '), batch.flat());
    await transaction.execute(sql`INSERT INTO ${identifier(table)} (${names}) VALUES ${tuples}`);
  }
}
