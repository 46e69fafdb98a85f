import { createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Database } from '../database/database.js';
import { type StoragePart, applied, appliedSteps, pendingSteps } from '../database/migrate.js';
import { Pager, type SortKey } from '../database/pager.js';
import { type Reader, Transaction } from '../database/session.js';
import { Sql, sql } from '../database/sql.js';
import type { Table } from '../database/table.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import { MAX_PAGE_SIZE } from '../paging.js';
import { MIB } from '../units.js';
import {
  type Batch,
  FORMAT_VERSION,
  type Header,
  type RowProgress,
  toLines,
  totalRows,
  verbatimTable,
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
  const tables = await storedTables(database, parts);
  const draft = `${path}.partial`;
  try {
    await inSnapshot(database, (snapshot) =>
      pipeline(
        toLines(entriesOf(snapshot, tables, progress)),
        // Most of the bytes are archives, which no higher level would shrink.
        createGzip({ level: 1 }),
        createWriteStream(draft, { mode: 0o600, flush: true }),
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
async function storedTables(database: Database, parts: readonly StoragePart[]): Promise<Table[]> {
  const steps = await appliedSteps(database);
  const stored = parts.filter(({ name }) => steps.some((step) => step.part === name));
  if (stored.length === 0)
    throw new CommandError('There is no fleetgraph data here; check --data and --database.');
  if ((await pendingSteps(database, stored)).length > 0) {
    throw new CommandError(
      'This database belongs to an earlier release; back it up with the release that serves it.',
    );
  }
  return stored.flatMap((part) => part.tables);
}

async function inSnapshot(database: Database, read: (snapshot: Reader) => Promise<void>): Promise<void> {
  const runner = database.engine.reader.createQueryRunner();
  const opening =
    database.dialect === 'sqlite'
      ? ['BEGIN']
      : [
          'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ',
          'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY',
        ];
  try {
    for (const statement of opening) await runner.query(statement);
    await read(new Transaction(runner, database.engine));
  } finally {
    await runner.query('ROLLBACK').catch(() => undefined);
    await runner.release();
  }
}

async function* entriesOf(
  snapshot: Reader,
  tables: readonly Table[],
  progress: RowProgress,
): AsyncIterable<Header | Batch> {
  const header: Header = {
    fleetgraphBackup: FORMAT_VERSION,
    createdAt: new Date().toISOString(),
    migrations: await snapshot.find(applied, sql`1 = 1`),
    tables: {},
  };
  for (const table of tables) {
    const { columns, primaryKey } = table.shape;
    header.tables[table.name] = { columns, primaryKey, rowCount: await snapshot.count(table, sql`1 = 1`) };
  }
  progress.begin(totalRows(header));
  yield header;
  for (const table of tables) {
    for await (const rows of batchesOf(snapshot, table)) {
      yield { table: table.name, rows };
      progress.advance(table.name, rows.length);
    }
  }
}

/** Pages by primary key, sizing each batch from the rows of the last. */
async function* batchesOf(snapshot: Reader, { name, shape }: Table): AsyncIterable<unknown[][]> {
  const order = shape.primaryKey.map((column): SortKey => [new Sql(`\`${column}\``), 'ASC']);
  const query = { table: verbatimTable(name, shape), order };
  const columns = Object.keys(shape.columns);
  const hasBytes = Object.values(shape.columns).some(({ kind }) => kind === 'bytes');
  let page: { first: number; after: string | null } = { first: 4, after: null };
  for (;;) {
    const { items, hasNextPage, endCursor } = await new Pager(snapshot).list(query, page).slice();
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
