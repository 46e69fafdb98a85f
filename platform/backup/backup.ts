import { createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Database } from '../database/database.js';
import { type Entity, shapeOf } from '../database/entity.js';
import { type StoragePart, appliedSteps, pendingSteps } from '../database/migrate.js';
import { AppliedRow } from '../database/migration-entities.js';
import { Pager, type SortKey } from '../database/pager.js';
import { type Reader, Transaction } from '../database/session.js';
import { Sql, allOf } from '../database/sql.js';
import { tableOf } from '../database/table.js';
import { CommandError, messageOf, noDataHere, systemCode } from '../errors.js';
import { MAX_PAGE_SIZE } from '../paging.js';
import { MIB } from '../units.js';
import {
  type Batch,
  FORMAT_VERSION,
  type Header,
  type RowProgress,
  toLines,
  totalRows,
  verifyBackup,
} from './format.js';

const BATCH_BYTES = 4 * MIB;

/** Writes the database as it stood at one instant, while servers go on writing to it, and reads the file back. */
export async function writeBackup(
  database: Database,
  parts: readonly StoragePart[],
  path: string,
  progress: RowProgress,
): Promise<Header> {
  if (existsSync(path)) throw new CommandError(`${path} already exists; name a new file.`);
  const entities = await storedEntities(database, parts);
  const draft = `${path}.partial`;
  try {
    // One that an interrupted backup left would keep its mode.
    await rm(draft, { force: true });
    await inSnapshot(database, (snapshot) =>
      pipeline(
        toLines(entriesOf(snapshot, entities, progress)),
        // Most of the bytes are archives, which no higher level would shrink.
        createGzip({ level: 1 }),
        createWriteStream(draft, { flags: 'wx', mode: 0o600, flush: true }),
      ),
    );
    const header = await verifyBackup(draft);
    await rename(draft, path);
    return header;
  } catch (error) {
    await rm(draft, { force: true });
    throw systemCode(error) ? new CommandError(`The backup failed: ${messageOf(error)}.`) : error;
  }
}

/** A database may hold only some subgraphs. A backup never migrates it. */
async function storedEntities(database: Database, parts: readonly StoragePart[]): Promise<Entity[]> {
  const steps = await appliedSteps(database);
  const stored = parts.filter(({ name }) => steps.some((step) => step.part === name));
  if (stored.length === 0) throw noDataHere();
  if ((await pendingSteps(database, stored)).length > 0) {
    throw new CommandError(
      'This database belongs to an earlier release; back it up with the release that serves it.',
    );
  }
  return stored.flatMap((part) => part.entities);
}

async function inSnapshot(database: Database, read: (snapshot: Reader) => Promise<void>): Promise<void> {
  const opening =
    database.dialect === 'sqlite'
      ? ['BEGIN']
      : [
          'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ',
          'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY',
        ];
  await database.at('backup').withReader(async (runner) => {
    try {
      for (const statement of opening) await runner.query(statement);
      await read(new Transaction(runner, database.engine));
    } finally {
      await runner.query('ROLLBACK').catch(() => undefined);
    }
  });
}

async function* entriesOf(
  snapshot: Reader,
  entities: readonly Entity[],
  progress: RowProgress,
): AsyncIterable<Header | Batch> {
  const header: Header = {
    fleetgraphBackup: FORMAT_VERSION,
    createdAt: new Date().toISOString(),
    migrations: await snapshot.getRepository(AppliedRow).find(),
    tables: {},
  };
  for (const entity of entities) {
    const { name, columns, primaryKey } = shapeOf(entity);
    header.tables[name] = {
      columns,
      primaryKey,
      rowCount: await snapshot.countRows(tableOf(entity), allOf([])),
    };
  }
  progress.begin(totalRows(header));
  yield header;
  for (const entity of entities) {
    const { name } = shapeOf(entity);
    for await (const rows of batchesOf(snapshot, entity)) {
      yield { table: name, rows };
      progress.advance(name, rows.length);
    }
  }
}

/** Pages by primary key, sizing each batch from the rows of the last. */
async function* batchesOf(snapshot: Reader, entity: Entity): AsyncIterable<unknown[][]> {
  const shape = shapeOf(entity);
  const columns = Object.keys(shape.columns);
  // Plain expressions leave JSON and booleans as they are stored, so that a copy cannot alter them.
  const stored = (column: string): Sql => new Sql(`${shape.name}.\`${column}\``);
  const query = {
    table: tableOf(entity),
    select: Object.fromEntries(columns.map((column) => [column, stored(column)])),
    order: shape.primaryKey.map((column): SortKey => [stored(column), 'ASC']),
  };
  const hasBytes = Object.values(shape.columns).some(({ kind }) => kind === 'bytes');
  let page: { first: number; after: string | null } = { first: 4, after: null };
  for (;;) {
    const { items, hasNextPage, endCursor } = await new Pager(snapshot)
      .list<Record<string, unknown>>(query, page)
      .slice();
    const rows = items.map((record) => columns.map((column) => toJsonValue(record[column])));
    if (rows.length > 0) yield rows;
    if (!hasNextPage) return;
    const size = rows
      .flat()
      .reduce<number>((sum, value) => sum + (typeof value === 'string' ? value.length : 8), 0);
    const fitting = Math.ceil((BATCH_BYTES * rows.length) / size);
    // Small rows can be followed by large ones, so a table that holds bytes is read in short steps.
    page = { first: Math.min(fitting, page.first * 2, hasBytes ? 50 : MAX_PAGE_SIZE), after: endCursor };
  }
}

function toJsonValue(value: unknown): unknown {
  return Buffer.isBuffer(value) ? value.toString('base64') : value;
}
