import { setTimeout as sleep } from 'node:timers/promises';
import type { Database as SqliteConnection } from 'better-sqlite3';
import type { PoolConnection } from 'mysql2';
import type { DataSource, QueryRunner } from 'typeorm';
import { Visit, callerHasLeft } from '../visits.js';
import type { Dialect } from './columns.js';
import type { Pace, Terms } from './deadlines.js';
import type { Engine } from './engines.js';
import type { Entity } from './entity.js';
import { isContention, isDuplicateKey, isReadOnly } from './failures.js';
import type { ReadingRepository } from './repository.js';
import { Reader, Transaction } from './session.js';
import { type Lookup, SharedLookups, canShare } from './shared-lookups.js';
import type { Sql } from './sql.js';

const DUPLICATE_ATTEMPTS = 5;

export type StatementListener = (text: string, milliseconds: number) => void;

/** Reads see committed rows only. Every write is one of the transactions below. */
export class Database extends Reader {
  readonly dialect: Dialect;
  private terms: Terms = { pace: 'request' };
  /** Whether the work is the visitor's own, rather than our bookkeeping about their request. */
  private forVisitor = false;
  private source: DataSource | undefined;
  private readonly listeners = new Set<StatementListener>();
  private readonly lookups = new SharedLookups((statement, askers) => this.readFor(askers, statement));

  constructor(readonly engine: Engine) {
    super();
    this.dialect = engine.dialect;
    for (const source of new Set([engine.writer, engine.reader])) {
      source.subscribers.push({
        afterQuery: ({ query, executionTime }) => this.report(query, executionTime ?? 0),
      });
    }
  }

  /** The same database, with the deadlines of another kind of work. */
  at(pace: Pace): Database {
    return this.under({ pace }, false);
  }

  /** The same database for one request, whose waits end if its caller leaves. With `own`, so do its reads. */
  during(visit: Visit, { own }: { own: boolean }): Database {
    return this.under({ pace: visit.isReport ? 'report' : 'request', visit }, own);
  }

  /** For work that one request begins and others depend on: it goes on whatever becomes of that request. */
  outlastCaller(): void {
    this.terms.visit = undefined;
  }

  getRepository<Row extends object>(entity: Entity<Row>): ReadingRepository<Row> {
    this.requireCaller();
    return this.reader().getRepository(entity);
  }

  async records(statement: Sql): Promise<Record<string, unknown>[]> {
    this.requireCaller();
    return this.engine.read(statement, this.terms, (milliseconds) =>
      this.report(statement.text, milliseconds),
    );
  }

  override async lookUp(lookup: Lookup): Promise<Record<string, unknown>[]> {
    const { pace, visit } = this.terms;
    const shares = this.dialect === 'mysql' && pace === 'request' && canShare(lookup);
    if (!shares || !visit || visit.overdue) return super.lookUp(lookup);
    this.requireCaller();
    return this.lookups.records(lookup, visit);
  }

  /**
   * Commits all of `work` or none of it. After a deadlock, or losing a race for a unique key, `work` runs
   * again in a new transaction, where its own checks see the winner's rows. So it must have no other
   * effect, and must use only its argument: no loader, graph call or second transaction.
   */
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.untilSettled((runner) => this.attempt(runner, work));
  }

  /**
   * Like `transaction`, for counts: on SQLite it does not wait for the disk. It outlives a crash of the process,
   * but a power failure can undo it until the next ordinary commit.
   */
  lightTransaction(work: (transaction: Transaction) => Promise<void>): Promise<void> {
    if (this.dialect !== 'sqlite') return this.transaction(work);
    return this.untilSettled(async (runner) => {
      const connection = (await runner.connect()) as SqliteConnection;
      connection.pragma('synchronous = NORMAL');
      await this.attempt(runner, work).finally(() => connection.pragma('synchronous = FULL'));
    });
  }

  /** Commits all of some statements or none. With `bulky`, other requests go on while the disk works. */
  commit(statements: readonly Sql[], { bulky }: { bulky: boolean }): Promise<void> {
    const { backgroundWriter } = this.engine;
    if (bulky && backgroundWriter) return this.untilSettled(() => backgroundWriter.commit(statements));
    return this.transaction(async (transaction) => {
      for (const statement of statements) await transaction.executeBinary(statement);
    });
  }

  /** Lends a writing connection, in turn. `since` is when the work began to wait. */
  async withWriter<Result>(
    work: (runner: QueryRunner) => Promise<Result>,
    since = performance.now(),
  ): Promise<Result> {
    const { writers, writer, createRunner } = this.engine;
    // In the smallest pool, a migration would hold the one turn that renewing its lease needs.
    const queues = this.dialect === 'sqlite' || this.terms.pace !== 'migration';
    if (queues) await writers.take(this.terms, since);
    const runner = createRunner?.(this.terms, since) ?? writer.createQueryRunner();
    try {
      return await work(runner);
    } finally {
      await runner.release();
      if (queues) writers.give();
    }
  }

  /** Lends a reading connection, for several statements that belong together. */
  async withReader<Result>(work: (runner: QueryRunner) => Promise<Result>): Promise<Result> {
    const runner = this.reader().createQueryRunner();
    try {
      return await work(runner);
    } finally {
      await runner.release();
    }
  }

  /** Reports every finished statement until the returned function is called. */
  onStatement(listener: StatementListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  async close(): Promise<void> {
    const { backgroundWriter, reader, writer, deadlines, hangUp } = this.engine;
    if (this.dialect === 'sqlite') await this.at('upkeep').withWriter(() => Promise.resolve());
    await backgroundWriter?.close();
    const sources = [...new Set([reader, writer])].filter((source) => source.isInitialized);
    await new Promise((resolve, reject) => {
      // A silent server would never answer our farewell.
      const watch = deadlines.watch(deadlines.timeoutMs, () => resolve(null));
      void Promise.all(sources.map((source) => source.destroy()))
        .then(resolve, reject)
        .finally(() => deadlines.cancel(watch));
    }).finally(hangUp);
  }

  /** A shared read goes on if one of its callers leaves, and a deadline that it passes counts for each of them. */
  private async readFor(askers: Visit[], statement: Sql): Promise<Record<string, unknown>[]> {
    const shared = (askers.length === 1 && askers[0]) || new Visit();
    try {
      return await this.during(shared, { own: false }).records(statement);
    } finally {
      if (shared.overdue) for (const visit of askers) visit.overdue = true;
    }
  }

  private under(terms: Terms, forVisitor: boolean): Database {
    const view = Object.create(this) as Database;
    view.terms = terms;
    view.forVisitor = forVisitor;
    view.source = undefined;
    return view;
  }

  /** TypeORM's repositories take their runners from their data source, so each set of terms has its own. */
  private reader(): DataSource {
    const { reader, createRunner } = this.engine;
    if (!createRunner) return reader;
    if (!this.source) {
      const source = Object.create(reader) as DataSource;
      source.createQueryRunner = () => createRunner(this.terms);
      this.source = Object.assign(source, { manager: source.createEntityManager() });
    }
    return this.source;
  }

  private requireCaller(): void {
    const { visit } = this.terms;
    if (visit?.left && this.forVisitor && !visit.writing) throw callerHasLeft();
  }

  /** Tries a write again for as long as it only loses to other writes, and someone waits for it. */
  private async untilSettled<Result>(write: (runner: QueryRunner) => Promise<Result>): Promise<Result> {
    const { terms } = this;
    if (terms.visit && this.forVisitor) terms.visit.writing = true;
    const since = performance.now();
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.withWriter(write, since);
      } catch (error) {
        if (!isContention(error)) {
          if (!isDuplicateKey(error) || attempt >= DUPLICATE_ATTEMPTS) throw error;
        } else if (terms.visit?.left) throw callerHasLeft();
        else if (performance.now() - since >= this.engine.deadlines.limitOf(terms)) {
          if (terms.visit) terms.visit.overdue = true;
          throw error;
        }
        await sleep(Math.random() * Math.min(2 ** attempt, 100));
      }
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
