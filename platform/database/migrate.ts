import { CommandError, messageOf } from '../errors.js';
import type { Logger } from '../logging.js';
import type { Database } from './database.js';
import { type Entity, shapeOf } from './entity.js';
import { type EditorOptions, type Migration, SchemaEditor } from './migration.js';
import { AppliedRow, LockRow } from './migration-entities.js';
import { whileLeased } from './migration-lease.js';

/** The tables of one subgraph, or of the platform, and how they came to be. */
export interface StoragePart {
  name: string;
  entities: readonly Entity[];
  migrations: readonly Migration[];
}

/** Stands among the applied migrations for as long as a restore is loading rows. */
export const RESTORE_MARK = 'unfinished restore';

export const migrationEntities: readonly Entity[] = [AppliedRow, LockRow];

/** Brings each part's tables up to date. Any number of processes may call this at once. */
export async function migrate(
  database: Database,
  parts: readonly StoragePart[],
  logger?: Logger,
): Promise<void> {
  try {
    await applyPending(database, parts, logger);
  } catch (error) {
    const { obstacles } = database.engine;
    if (error instanceof CommandError || obstacles.length === 0) throw error;
    throw new CommandError(
      [`Cannot make the tables: ${messageOf(error).replace(/\.$/, '')}.`, ...obstacles].join(' '),
    );
  }
}

async function applyPending(
  database: Database,
  parts: readonly StoragePart[],
  logger?: Logger,
): Promise<void> {
  await createBookkeeping(database);
  if ((await pendingSteps(database, parts)).length === 0) return;
  await whileLeased(database, logger, async (renewLease) => {
    const started = performance.now();
    const stored = new Set((await appliedSteps(database)).map(({ part }) => part));
    const pending = await pendingSteps(database, parts);
    const upgrades = pending.filter(({ part }) => stored.has(part)).length;
    if (upgrades > 0) logger?.info({ steps: upgrades }, 'upgrading the database');
    for (const { part, migration } of pending) {
      await changeSchema(
        database,
        { logger: stored.has(part) ? logger : undefined, renewLease },
        async (schema) => {
          await migration.up(schema);
          await renewLease(schema.transaction);
          const record = { part, step: migration.timestamp, appliedAt: Date.now() };
          await schema.transaction.getRepository(AppliedRow).insert(record);
        },
      );
    }
    const seconds = Math.round((performance.now() - started) / 1000);
    if (upgrades > 0) logger?.info({ seconds }, 'the database is upgraded');
  });
}

function newerDatabase(): CommandError {
  return new CommandError('This database was written by a newer release of fleetgraph; upgrade to open it.');
}

/** None in a database that fleetgraph has never used. */
export async function appliedSteps(database: Database): Promise<AppliedRow[]> {
  const used = await database.withWriter((runner) => runner.hasTable(shapeOf(AppliedRow).name));
  return used ? database.getRepository(AppliedRow).find() : [];
}

/** Refuses a database that a newer release has written to. `release` is every part that this one has. */
export async function requireKnownSteps(database: Database, release: readonly StoragePart[]): Promise<void> {
  const isKnown = ({ part, step }: AppliedRow): boolean =>
    part === RESTORE_MARK ||
    release.some(({ name, migrations }) => name === part && migrations.some((one) => one.timestamp === step));
  if (!(await appliedSteps(database)).every(isKnown)) throw newerDatabase();
}

export async function pendingSteps(
  database: Database,
  parts: readonly StoragePart[],
): Promise<{ part: string; migration: Migration }[]> {
  const done = await database.getRepository(AppliedRow).find();
  if (done.some((row) => row.part === RESTORE_MARK)) {
    throw new CommandError('A restore into this database did not finish; run "fleetgraph restore" again.');
  }
  return parts.flatMap(({ name, migrations }) => {
    const steps = done.filter((row) => row.part === name).map((row) => row.step);
    if (steps.some((step) => !migrations.some((migration) => migration.timestamp === step)))
      throw newerDatabase();
    return migrations
      .filter((migration) => !steps.includes(migration.timestamp))
      .toSorted((first, second) => first.timestamp - second.timestamp)
      .map((migration) => ({ part: name, migration }));
  });
}

/** One transaction, but for batches. On MySQL each change of the schema also commits by itself. */
async function changeSchema(
  database: Database,
  options: EditorOptions,
  change: (schema: SchemaEditor) => Promise<void>,
): Promise<void> {
  const { collation } = database.engine;
  await database
    .at('migration')
    .transaction((transaction) => change(new SchemaEditor(transaction, collation, options)));
}

async function createBookkeeping(database: Database): Promise<void> {
  for (const table of migrationEntities.map(shapeOf)) {
    if (await database.withWriter((runner) => runner.hasTable(table.name))) continue;
    await changeSchema(database, {}, (schema) => schema.createTable(table.name, table));
  }
}
