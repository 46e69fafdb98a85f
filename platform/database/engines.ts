import type { Database as SqliteConnection } from 'better-sqlite3';
import { DataSource } from 'typeorm';
import type { BetterSqlite3Driver } from 'typeorm/driver/better-sqlite3/BetterSqlite3Driver.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import type { Dialect } from './columns.js';
import type { Entity } from './entity.js';
import { parseMysqlUrl } from './mysql-url.js';
import type { Sql } from './sql.js';
import { sqliteReads } from './sqlite-reads.js';
import { SqliteThread } from './sqlite-thread.js';

export interface Engine {
  dialect: Dialect;
  /** MySQL's name for comparing as SQLite does: by bytes, with trailing spaces counted. */
  collation?: string;
  /** MySQL's `max_allowed_packet`. */
  maxStatementBytes?: number;
  writer: DataSource;
  /** Never inside a transaction, so it sees committed rows only. */
  reader: DataSource;
  /** A faster way to read on the reader's connection. */
  readDirectly?: (statement: Sql) => unknown[];
  /** For an engine whose writer works in this thread: another that does not. */
  backgroundWriter?: SqliteThread;
}

// SQLite's own wait for a lock blocks the event loop, so a writer fails at once and is retried.
const WRITER_PRAGMAS = ['journal_mode = WAL', 'synchronous = FULL', 'busy_timeout = 0'];

/** TypeORM gives SQLite one connection a data source, so readers get a second one. */
export async function connectSqlite(file: string, entities: readonly Entity[]): Promise<Engine> {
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
    const writer = await connect(WRITER_PRAGMAS);
    const reader = await connect(['query_only = ON']);
    const connection = (reader.driver as BetterSqlite3Driver).databaseConnection as SqliteConnection;
    const backgroundWriter = new SqliteThread(file, WRITER_PRAGMAS);
    return { dialect: 'sqlite', writer, reader, readDirectly: sqliteReads(connection), backgroundWriter };
  } catch (error) {
    throw new CommandError(`Cannot open the database ${file}: ${messageOf(error)}.`);
  }
}

// Fixed here so that no server default changes how we compare, escape or truncate.
const SESSION_SETUP = [
  'SET NAMES utf8mb4 COLLATE utf8mb4_bin',
  // By default MariaDB sorts on the first 1,024 bytes only, and pages of longer keys would have gaps.
  "SET SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', autocommit = 1, max_sort_length = 4096",
  'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
];

export async function connectMysql(
  address: string,
  poolSize: number,
  entities: readonly Entity[],
): Promise<Engine> {
  const { place, tls, ...credentials } = parseMysqlUrl(address);
  const { default: mysql } = await import('mysql2');
  const createPool = (config: object): unknown =>
    mysql.createPool(config).on('connection', (connection) => {
      for (const statement of SESSION_SETUP)
        connection.query(statement, (error) => error && connection.destroy());
    });
  const connect = (type: 'mysql' | 'mariadb'): Promise<DataSource> =>
    new DataSource({
      ...credentials,
      ssl: tls ? { verifyIdentity: true } : undefined,
      type,
      driver: { createPool },
      entities: [...entities],
      poolSize,
      charset: 'utf8mb4_bin',
      bigNumberStrings: false,
      trace: false,
      connectTimeout: 5000,
      extra: {
        decimalNumbers: true,
        // The system's own delay is two hours, for which a server that vanished would hold up its callers.
        keepAliveInitialDelay: 10_000,
        // Without TLS, MySQL 8's default sign-in encrypts the password under a key that the server sends.
        allowPublicKeyRetrieval: true,
      },
    }).initialize();
  try {
    let source = await connect('mysql');
    const [server] = await source.query<[{ version: string; maxStatementBytes: number }]>(
      'SELECT VERSION() AS version, @@max_allowed_packet AS maxStatementBytes',
    );
    const isMariadb = server.version.includes('MariaDB');
    const collation = isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    const found = await source.query<unknown[]>('SHOW COLLATION WHERE Collation = ?', [collation]);
    if (found.length === 0) {
      await source.destroy();
      throw new Error(`it is version ${server.version}, and fleetgraph needs MySQL 8.0.17 or MariaDB 10.2`);
    }
    // TypeORM reads MariaDB's catalogue wrongly unless it is told which of the two it has.
    if (isMariadb) source = await source.destroy().then(() => connect('mariadb'));
    const { maxStatementBytes } = server;
    return { dialect: 'mysql', collation, maxStatementBytes, writer: source, reader: source };
  } catch (error) {
    throw new CommandError(`Cannot use the database at ${place}: ${messageOf(error) || systemCode(error)}.`);
  }
}
