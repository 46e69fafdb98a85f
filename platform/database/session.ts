import type { QueryRunner } from 'typeorm';
import { requireRoom } from './batches.js';
import type { Dialect } from './columns.js';
import type { Engine } from './engines.js';
import type { Entity } from './entity.js';
import { hydrate } from './hydration.js';
import { MysqlRunner } from './mysql-runner.js';
import { CheckedRepository, type ReadingRepository, type WritingRepository } from './repository.js';
import { type Lookup, statementOf } from './shared-lookups.js';
import { ROW_COUNT, type Source, type Sql, sql } from './sql.js';
import { type Selected, selectList } from './table.js';

const TOTAL = { total: ROW_COUNT };

/** Reads, from the database at large or from inside a transaction. */
export abstract class Reader {
  abstract readonly dialect: Dialect;

  abstract getRepository<Row extends object>(entity: Entity<Row>): ReadingRepository<Row>;

  /** Records as the driver gives them. */
  abstract records(statement: Sql): Promise<Record<string, unknown>[]>;

  /** The same for a lookup by key. */
  lookUp(lookup: Lookup): Promise<Record<string, unknown>[]> {
    return this.records(statementOf(lookup));
  }

  /** For what a repository cannot say well, such as searches and aggregates. `rest` begins with FROM. */
  async select<Chosen extends object>(selection: Chosen, rest: Sql): Promise<Selected<Chosen>[]> {
    return hydrate(selection, await this.records(sql`SELECT ${selectList(selection)} ${rest}`));
  }

  /** `from` is a table, or several joined. */
  async countRows(from: Source | Sql, where: Sql): Promise<number> {
    const [row] = await this.select(TOTAL, sql`FROM ${from} WHERE ${where}`);
    return row?.total ?? 0;
  }
}

/** One open transaction. It reads its own writes. */
export class Transaction extends Reader {
  readonly dialect: Dialect;

  constructor(
    readonly runner: QueryRunner,
    private readonly engine: Engine,
  ) {
    super();
    this.dialect = engine.dialect;
    // We begin and end transactions ourselves, and TypeORM takes a lock only when it knows of one.
    if (this.dialect === 'mysql') Object.assign(runner, { isTransactionActive: true });
  }

  getRepository<Row extends object>(entity: Entity<Row>): WritingRepository<Row> {
    return new CheckedRepository(entity, this.runner, this.engine) as unknown as WritingRepository<Row>;
  }

  records({ text, values }: Sql): Promise<Record<string, unknown>[]> {
    return this.runner.query(text, [...values]) as Promise<Record<string, unknown>[]>;
  }

  /** Runs a write that a repository cannot say, and gives the number of rows that it matched. */
  async execute({ text, values }: Sql): Promise<number> {
    requireRoom(this.engine, values);
    const result = await this.runner.query(text, [...values], true);
    return result.affected ?? 0;
  }

  /** For large bytes, which mysql2 would otherwise write into the statement as hex. */
  async executeBinary(statement: Sql): Promise<void> {
    if (this.runner instanceof MysqlRunner) await this.runner.executeBinary(statement);
    else await this.execute(statement);
  }
}
