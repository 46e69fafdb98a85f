import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError, messageOf } from '../errors.js';
import { newId } from '../ids.js';
import type { Logger } from '../logging.js';
import type { Database } from './database.js';
import { type Entity, shapeOf } from './entity.js';
import { isContention } from './failures.js';
import { type Migration, SchemaEditor } from './migration.js';
import { AppliedRow, LockRow } from './migration-entities.js';

/** The tables of one subgraph, or of the platform, and how they came to be. */
export interface StoragePart {
  name: string;
  entities: readonly Entity[];
  migrations: readonly Migration[];
}

const LEASE_MS = 15_000;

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
  await whileLocked(database, async () => {
    for (const { part, migration } of await pendingSteps(database, parts)) {
      await changeSchema(database, logger, async (schema) => {
        await migration.up(schema);
        const record = { part, step: migration.timestamp, appliedAt: Date.now() };
        await schema.transaction.getRepository(AppliedRow).insert(record);
      });
    }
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

/** On SQLite the change is atomic; on MySQL each statement commits by itself. */
async function changeSchema(
  database: Database,
  logger: Logger | undefined,
  change: (schema: SchemaEditor) => Promise<void>,
): Promise<void> {
  const { collation } = database.engine;
  await database
    .at('migration')
    .transaction((transaction) => change(new SchemaEditor(transaction, collation, logger)));
}

async function createBookkeeping(database: Database): Promise<void> {
  for (const table of migrationEntities.map(shapeOf)) {
    const exists = (): Promise<boolean> => database.withWriter((runner) => runner.hasTable(table.name));
    if (await exists()) continue;
    try {
      await changeSchema(database, undefined, (schema) => schema.createTable(table.name, table));
    } catch (error) {
      // Another process may have made it in the same moment.
      if (!(await exists())) throw error;
    }
  }
}

async function whileLocked(database: Database, work: () => Promise<void>): Promise<void> {
  const holder = newId();
  // A lease has lapsed once we have watched it go unrenewed. Its holder's clock may have said anything.
  let watched: { lease: string; since: number } | undefined;
  const hasLapsed = ({ holder: other, expiresAt }: LockRow): boolean => {
    const lease = `${other} ${expiresAt}`;
    if (watched?.lease !== lease) watched = { lease, since: performance.now() };
    return performance.now() - watched.since > LEASE_MS;
  };
  const takeLease = (): Promise<boolean> =>
    database.transaction(async (transaction) => {
      const locks = transaction.getRepository(LockRow);
      const current = await locks.lockOneBy({ id: 1 });
      if (current && current.holder !== holder && !hasLapsed(current)) return false;
      const lease = { id: 1, holder, expiresAt: Date.now() + LEASE_MS };
      await (current ? locks.update({ id: 1 }, lease) : locks.insert(lease));
      return true;
    });
  const stillBusy = (error: unknown): false => {
    if (!isContention(error)) throw error;
    watched = undefined;
    return false;
  };
  while (!(await takeLease().catch(stillBusy))) await sleep(100);
  // A failed renewal shows up as a failure of the migration itself.
  const renewal = setInterval(() => void takeLease().catch(() => undefined), LEASE_MS / 3);
  try {
    await work();
  } finally {
    clearInterval(renewal);
    await database.transaction((transaction) => transaction.getRepository(LockRow).delete({ holder }));
  }
}
