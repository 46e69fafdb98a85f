import { setTimeout as sleep } from 'node:timers/promises';
import { Mutex } from 'async-mutex';
import type { Database as SqliteConnection } from 'better-sqlite3';
import type { PoolConnection } from 'mysql2';
import type { QueryRunner } from 'typeorm';
import type { Dialect } from './columns.js';
import type { Engine } from './engines.js';
import type { Entity } from './entity.js';
import { isContention, isDuplicateKey, isReadOnly } from './failures.js';
import type { ReadingRepository } from './repository.js';
import { Reader, Transaction } from './session.js';
import type { Sql } from './sql.js';

const CONTENTION_PATIENCE_MS = 20_000;
const DUPLICATE_ATTEMPTS = 5;

export type StatementListener = (text: string, milliseconds: number) => void;

/** Tries a write again for as long as it only loses to other writes. */
async function untilSettled<Result>(write: () => Promise<Result>): Promise<Result> {
  const deadline = performance.now() + CONTENTION_PATIENCE_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      return await write();
    } catch (error) {
      const again = isContention(error)
        ? performance.now() < deadline
        : isDuplicateKey(error) && attempt < DUPLICATE_ATTEMPTS;
      if (!again) throw error;
      await sleep(Math.random() * Math.min(2 ** attempt, 100));
    }
  }
}

/** Reads see committed rows only. Every write is one of the transactions below. */
export class Database extends Reader {
  readonly dialect: Dialect;
  private readonly sqliteWriter = new Mutex();
  private readonly listeners = new Set<StatementListener>();

  constructor(readonly engine: Engine) {
    super();
    this.dialect = engine.dialect;
    for (const source of new Set([engine.writer, engine.reader])) {
      source.subscribers.push({
        afterQuery: ({ query, executionTime }) => this.report(query, executionTime ?? 0),
      });
    }
  }

  getRepository<Row extends object>(entity: Entity<Row>): ReadingRepository<Row> {
    return this.engine.reader.getRepository(entity);
  }

  async records(statement: Sql): Promise<Record<string, unknown>[]> {
    const { reader, readDirectly } = this.engine;
    if (!readDirectly) return reader.query(statement.text, [...statement.values]);
    const started = performance.now();
    const records = readDirectly(statement);
    this.report(statement.text, performance.now() - started);
    return records as Record<string, unknown>[];
  }

  /**
   * Commits all of `work` or none of it. After a deadlock, or losing a race for a unique key, `work` runs
   * again in a new transaction, where its own checks see the winner's rows. So it must have no other
   * effect, and must use only its argument: no loader, graph call or second transaction.
   */
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return untilSettled(() => this.withWriter((runner) => this.attempt(runner, work)));
  }

  /**
   * Like `transaction`, for counts: on SQLite it does not wait for the disk. It outlives a crash of the process,
   * but a power failure can undo it until the next ordinary commit.
   */
  lightTransaction(work: (transaction: Transaction) => Promise<void>): Promise<void> {
    if (this.dialect !== 'sqlite') return this.transaction(work);
    return untilSettled(() =>
      this.withWriter(async (runner) => {
        const connection = (await runner.connect()) as SqliteConnection;
        connection.pragma('synchronous = NORMAL');
        await this.attempt(runner, work).finally(() => connection.pragma('synchronous = FULL'));
      }),
    );
  }

  /** Commits all of some statements or none. With `bulky`, other requests go on while the disk works. */
  commit(statements: readonly Sql[], { bulky }: { bulky: boolean }): Promise<void> {
    const { backgroundWriter } = this.engine;
    if (bulky && backgroundWriter)
      return untilSettled(() => this.sqliteWriter.runExclusive(() => backgroundWriter.commit(statements)));
    return this.transaction(async (transaction) => {
      for (const statement of statements) await transaction.executeBinary(statement);
    });
  }

  /** Lends a writing connection. On SQLite there is only one, so borrowers queue. */
  withWriter<Result>(work: (runner: QueryRunner) => Promise<Result>): Promise<Result> {
    const lend = async (): Promise<Result> => {
      const runner = this.engine.writer.createQueryRunner();
      try {
        return await work(runner);
      } finally {
        await runner.release();
      }
    };
    return this.dialect === 'sqlite' ? this.sqliteWriter.runExclusive(lend) : lend();
  }

  /** Reports every finished statement until the returned function is called. */
  onStatement(listener: StatementListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  async close(): Promise<void> {
    await this.sqliteWriter.waitForUnlock();
    await this.engine.backgroundWriter?.close();
    for (const source of new Set([this.engine.reader, this.engine.writer])) {
      if (source.isInitialized) await source.destroy();
    }
  }

  private report(text: string, milliseconds: number): void {
    for (const listener of this.listeners) listener(text, milliseconds);
  }

  // TypeORM's own transaction state goes stale when SQLite rolls back by itself, as on a full disk.
  private async attempt<Result>(
    runner: QueryRunner,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    await runner.query(this.dialect === 'sqlite' ? 'BEGIN IMMEDIATE' : 'START TRANSACTION');
    try {
      const result = await work(new Transaction(runner, this.engine));
      await runner.query('COMMIT');
      return result;
    } catch (error) {
      const rolledBack = await runner.query('ROLLBACK').then(
        () => true,
        () => false,
      );
      // Back in the pool, it would keep its locks, or its place on a server that is no longer the primary.
      if (this.dialect === 'mysql' && (!rolledBack || isReadOnly(error)))
        ((await runner.connect()) as PoolConnection).destroy();
      throw error;
    }
  }
}
