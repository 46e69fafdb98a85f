import type { Socket } from 'node:net';
import type { Pool, PoolConnection, PoolOptions, RowDataPacket } from 'mysql2';
import { systemCode } from '../errors.js';
import { type Deadlines, type Pace, type Terms, Turns, deadlinePassed } from './deadlines.js';
import type { Sql } from './sql.js';

const EVERY_ROW = '18446744073709551615';

// Fixed here so that no server default changes how we compare, escape, truncate or commit.
const SESSION_SETUP = [
  'SET NAMES utf8mb4 COLLATE utf8mb4_bin',
  // By default MariaDB sorts on the first 1,024 bytes only, and pages of longer keys would have gaps.
  // A writer that meets a lock soon goes to the back of our queue, so that writers of other rows get a turn.
  `SET SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', autocommit = 1, max_sort_length = 4096,
    completion_type = 'NO_CHAIN', sql_safe_updates = 0, sql_select_limit = ${EVERY_ROW},
    max_join_size = ${EVERY_ROW}, innodb_lock_wait_timeout = 1`,
  'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
];

/** A wait and the statement after it have this many times the limit between them. */
const WAIT_AND_STATEMENT = 1.4;
const CONNECT_LIMIT_MS = 4000;
/** After a server fails to greet us, callers are refused for this long before we try it again. */
const RETRY_AFTER_MS = 500;

type Connection = PoolConnection & { stream: Socket };

interface Session {
  pace?: Pace;
  /** The pool's count of silences when this connection last answered. */
  silences: number;
}

/** One connection, for one statement or one transaction. */
export interface Lease {
  connection: PoolConnection;
  /** Gives a statement's result, or destroys the connection if that does not come in time. */
  guard<Result>(statement: Promise<Result>): Promise<Result>;
  release(): void;
}

/** mysql2's pool, with the deadlines that it lacks. */
export class MysqlPool {
  /** mysql2's own, which TypeORM opens and ends. */
  readonly connections: Pool;
  private readonly sessions = new Map<Connection, Session>();
  private readonly turns: Turns;
  private silences = 0;
  private answers = 0;
  private unreachable: { error: Error; until: number } | undefined;

  constructor(
    createPool: (options: PoolOptions) => Pool,
    options: PoolOptions,
    size: number,
    private readonly deadlines: Deadlines,
  ) {
    this.turns = new Turns(size, deadlines, 'a connection');
    this.connections = createPool({
      ...options,
      connectTimeout: CONNECT_LIMIT_MS,
      // Our turns set the limit. mysql2 ends idle connections only if its own is above `maxIdle`.
      connectionLimit: size + 1,
      maxIdle: size,
      // Before the server would.
      idleTimeout: 2 * deadlines.timeoutMs,
      gracefulEnd: true,
    }).on('connection', (connection) => this.setUp(connection as Connection));
  }

  /** `since` is when the work began to wait. */
  async lend(terms: Terms, since: number): Promise<Lease> {
    await this.turns.take(terms, since);
    const limitMs = this.deadlines.limitOf(terms);
    const allowance = (): number =>
      Math.min(limitMs, WAIT_AND_STATEMENT * limitMs - (performance.now() - since));
    let connection: Connection;
    try {
      connection = await this.connect(terms, allowance());
    } catch (error) {
      this.turns.give();
      throw error;
    }
    this.setPace(connection, terms);
    const statementMs = allowance();
    return {
      connection,
      guard: (statement) => this.guard(connection, terms, statementMs, statement),
      release: () => {
        connection.release();
        this.turns.give();
      },
    };
  }

  async read(
    { text, values }: Sql,
    terms: Terms,
    took: (milliseconds: number) => void,
  ): Promise<RowDataPacket[]> {
    const lease = await this.lend(terms, performance.now());
    const started = performance.now();
    try {
      return await lease.guard(
        new Promise((resolve, reject) => {
          lease.connection.query<RowDataPacket[]>(text, [...values], (error, records) =>
            error ? reject(error) : resolve(records),
          );
        }),
      );
    } finally {
      lease.release();
      took(performance.now() - started);
    }
  }

  /** For after the pool has ended: a silent server would never close its side. */
  hangUp(): void {
    for (const { stream } of this.sessions.keys()) stream.destroySoon();
  }

  private setUp(connection: Connection): void {
    this.sessions.set(connection, { silences: this.silences });
    connection.stream.once('close', () => this.sessions.delete(connection));
    // Whoever is using it gets the error too.
    connection.on('error', () => undefined);
    for (const statement of SESSION_SETUP)
      connection.query(statement, (error) => error && connection.destroy());
  }

  /** Has the server stop a statement, and free a transaction's locks, even if it never hears that we gave up. */
  private setPace(connection: Connection, terms: Terms): void {
    const session = this.sessions.get(connection);
    if (!session || session.pace === terms.pace) return;
    session.pace = terms.pace;
    const seconds = this.deadlines.limitOf(terms) / 1000 + 1;
    const idleSeconds = Math.max(seconds, (3 * this.deadlines.timeoutMs) / 1000);
    connection.query(
      `SET SESSION wait_timeout = ${idleSeconds}, lock_wait_timeout = ${seconds}
        /*M! , max_statement_time = ${seconds} */ /*!50708 , max_execution_time = ${seconds * 1000} */`,
      (error) => error && connection.destroy(),
    );
  }

  private connect(terms: Terms, limitMs: number): Promise<Connection> {
    if (this.unreachable && performance.now() < this.unreachable.until)
      return Promise.reject(this.unreachable.error);
    const { answers } = this;
    return new Promise((resolve, reject) => {
      const watch = this.deadlines.watch(limitMs, () =>
        reject(deadlinePassed('DATABASE_SILENT', terms, 'No connection could be made in time.')),
      );
      const receive = (error: Error | null, given: PoolConnection): void => {
        const connection = given as Connection;
        // What silenced one connection, such as a failover, has most likely silenced the idle ones.
        if (!error && this.sessions.get(connection)?.silences !== this.silences) {
          cut(connection);
          this.connections.getConnection(receive);
          return;
        }
        const wanted = this.deadlines.cancel(watch);
        if (!error) return wanted ? resolve(connection) : connection.release();
        if (systemCode(error) === 'ETIMEDOUT' && answers === this.answers) {
          this.unreachable = { error, until: performance.now() + RETRY_AFTER_MS };
          if (terms.visit) terms.visit.overdue = true;
        }
        reject(error);
      };
      this.connections.getConnection(receive);
    });
  }

  private async guard<Result>(
    connection: Connection,
    terms: Terms,
    limitMs: number,
    statement: Promise<Result>,
  ): Promise<Result> {
    const watch = this.deadlines.watch(limitMs, () => {
      this.silences++;
      const message = `A statement had no answer in ${(limitMs / 1000).toFixed(1)} seconds (--database-timeout), so its connection was closed.`;
      cut(connection, deadlinePassed('DATABASE_SILENT', terms, message));
    });
    try {
      const result = await statement;
      this.answers++;
      const session = this.sessions.get(connection);
      if (session) session.silences = this.silences;
      return result;
    } finally {
      this.deadlines.cancel(watch);
    }
  }
}

/** mysql2's `destroy` only ends our side, and leaves a statement waiting. This fails it with `error`. */
function cut(connection: Connection, error?: Error): void {
  connection.destroy();
  connection.stream.destroy(error);
}
