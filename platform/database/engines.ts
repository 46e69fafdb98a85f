import { chmod, stat, writeFile } from 'node:fs/promises';
import type { Database as SqliteConnection } from 'better-sqlite3';
import type { PoolOptions } from 'mysql2';
import { DataSource, type QueryRunner } from 'typeorm';
import type { BetterSqlite3Driver } from 'typeorm/driver/better-sqlite3/BetterSqlite3Driver.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import type { Dialect } from './columns.js';
import { Deadlines, type Terms, Turns } from './deadlines.js';
import type { Entity } from './entity.js';
import { MysqlPool } from './mysql-pool.js';
import { MysqlRunner } from './mysql-runner.js';
import { findObstacles } from './mysql-settings.js';
import { parseMysqlUrl } from './mysql-url.js';
import type { Sql } from './sql.js';
import { sqliteReads } from './sqlite-reads.js';
import { SqliteThread } from './sqlite-thread.js';

type Records = Record<string, unknown>[];

export interface Engine {
  dialect: Dialect;
  /** MySQL's name for comparing as SQLite does: by bytes, with trailing spaces counted. */
  collation?: string;
  /** MySQL's `max_allowed_packet`. */
  maxStatementBytes?: number;
  /** Settings of the server under which our writes would fail, each as a sentence. */
  obstacles: readonly string[];
  deadlines: Deadlines;
  /** Writers queue here: for SQLite's one connection, or for their share of MySQL's. */
  writers: Turns;
  writer: DataSource;
  /** Never inside a transaction, so it sees committed rows only. */
  reader: DataSource;
  /** Reads as `reader` does, straight from the driver: TypeORM's runner costs more than a lookup by key. */
  read(statement: Sql, terms: Terms, took: (milliseconds: number) => void): Records | Promise<Records>;
  /** For an engine whose writer works in this thread: another that does not. */
  backgroundWriter?: SqliteThread;
  /** For an engine with a pool: a runner that keeps to `terms`, for work that has waited `since`. */
  createRunner?: (terms: Terms, since?: number) => QueryRunner;
  /** Closes what is left once the data sources are destroyed. */
  hangUp?: () => void;
}

// SQLite's own wait for a lock blocks the event loop, so a writer fails at once and is retried.
const WRITER_PRAGMAS = ['journal_mode = WAL', 'synchronous = FULL', 'busy_timeout = 0'];

/** SQLite makes a database that anyone may read, and gives its other two files the mode of the first. */
async function keepPrivate(file: string): Promise<void> {
  // Never opens one that exists: closing it would drop the locks that this process holds on it.
  await writeFile(file, '', { flag: 'wx', mode: 0o600 }).catch((error: unknown) => {
    if (systemCode(error) !== 'EEXIST') throw error;
  });
  for (const path of [file, `${file}-wal`, `${file}-shm`]) {
    const found = await stat(path).catch(() => null);
    // A file that is shared with a group alone was meant to be. Only its owner can change a mode.
    if (found && found.mode & 0o007) await chmod(path, 0o600).catch(() => undefined);
  }
}

/** TypeORM gives SQLite one connection a data source, so readers get a second one. */
export async function connectSqlite(
  file: string,
  timeoutMs: number,
  entities: readonly Entity[],
): Promise<Engine> {
  const connect = async (pragmas: string[]): Promise<DataSource> =>
    new DataSource({
      type: 'better-sqlite3',
      database: file,
      entities: [...entities],
      statementCacheSize: 500,
      prepareDatabase(connection: SqliteConnection) {
        for (const pragma of ['case_sensitive_like = ON', ...pragmas]) connection.pragma(pragma);
      },
    }).initialize();
  try {
    await keepPrivate(file);
    const writer = await connect(WRITER_PRAGMAS);
    const reader = await connect(['query_only = ON']);
    const connection = (reader.driver as BetterSqlite3Driver).databaseConnection as SqliteConnection;
    const deadlines = new Deadlines(timeoutMs);
    const recordsOf = sqliteReads(connection);
    return {
      dialect: 'sqlite',
      obstacles: [],
      deadlines,
      writers: new Turns(1, deadlines, 'other writers'),
      writer,
      reader,
      read(statement, _terms, took) {
        const started = performance.now();
        const records = recordsOf(statement) as Records;
        took(performance.now() - started);
        return records;
      },
      backgroundWriter: new SqliteThread(file, WRITER_PRAGMAS),
    };
  } catch (error) {
    throw new CommandError(`Cannot open the database ${file}: ${messageOf(error)}.`);
  }
}

/** The rest of the pool is kept for reads, however many writers are blocked. */
const WRITERS_SHARE = 0.7;

export async function connectMysql(
  address: string,
  poolSize: number,
  timeoutMs: number,
  entities: readonly Entity[],
): Promise<Engine> {
  const { place, tls, ...credentials } = parseMysqlUrl(address);
  const { default: mysql } = await import('mysql2');
  const deadlines = new Deadlines(timeoutMs);
  let pool: MysqlPool;
  const createPool = (options: PoolOptions): unknown =>
    (pool = new MysqlPool(mysql.createPool, options, poolSize, deadlines)).connections;
  const connect = (type: 'mysql' | 'mariadb'): Promise<DataSource> => {
    const source = new DataSource({
      ...credentials,
      ssl: tls ? { verifyIdentity: true } : undefined,
      type,
      driver: { createPool },
      entities: [...entities],
      charset: 'utf8mb4_bin',
      bigNumberStrings: false,
      trace: false,
      extra: {
        decimalNumbers: true,
        // The system's own delay is two hours, for which a server that vanished would hold up its callers.
        keepAliveInitialDelay: 10_000,
        // Without TLS, MySQL 8's default sign-in encrypts the password under a key that the server sends.
        allowPublicKeyRetrieval: true,
      },
    });
    source.driver.createQueryRunner = () => new MysqlRunner(source, pool, { pace: 'request' });
    return source.initialize();
  };
  let opened: DataSource | undefined;
  try {
    let source: DataSource = (opened = await connect('mysql'));
    const [server] = await source.query<[{ version: string; maxStatementBytes: number }]>(
      'SELECT VERSION() AS version, @@max_allowed_packet AS maxStatementBytes',
    );
    const isMariadb = server.version.includes('MariaDB');
    const collation = isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    const found = await source.query<unknown[]>('SHOW COLLATION WHERE Collation = ?', [collation]);
    if (found.length === 0)
      throw new Error(`it is version ${server.version}, and fleetgraph needs MySQL 8.0.17 or MariaDB 10.2`);
    // TypeORM reads MariaDB's catalogue wrongly unless it is told which of the two it has.
    if (isMariadb) {
      await source.destroy();
      source = await connect('mariadb');
      opened = source;
    }
    return {
      dialect: 'mysql',
      collation,
      maxStatementBytes: server.maxStatementBytes,
      obstacles: await findObstacles(source, poolSize),
      deadlines,
      writers: new Turns(Math.floor(poolSize * WRITERS_SHARE), deadlines, 'other writers'),
      writer: source,
      reader: source,
      createRunner: (terms, since) => new MysqlRunner(source, pool, terms, since),
      read: (statement, terms, took) => pool.read(statement, terms, took),
      hangUp: () => pool.hangUp(),
    };
  } catch (error) {
    if (opened?.isInitialized) await opened.destroy();
    throw new CommandError(`Cannot use the database at ${place}: ${messageOf(error) || systemCode(error)}.`);
  }
}
