import type { PoolConnection } from 'mysql2';
import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { MIB } from '../units.js';
import type { Dialect } from './columns.js';
import type { Engine } from './engines.js';
import { statementTooLarge } from './failures.js';
import { Sql, sql, writtenSize } from './sql.js';
import type { Table } from './table.js';

// Well under SQLite's 32,766 parameters a statement.
const PARAMETERS_PER_INSERT = 5000;
// Far below any max_allowed_packet.
const BYTES_PER_INSERT = MIB;

/** Reads, from the database at large or from inside a transaction. */
export abstract class Reader {
  abstract readonly dialect: Dialect;

  /** Records as the driver gives them, for aggregates and projections. */
  abstract query<Result>(statement: Sql): Promise<Result[]>;

  /** Rows of a table from a whole statement, for joins and for leaving out large columns. */
  async select<Row extends object>(table: Table<Row>, statement: Sql): Promise<Row[]> {
    const records = await this.query<Record<string, unknown>>(statement);
    return records.map((record) => table.decode(record));
  }

  /** `where` may end with ORDER BY and LIMIT. */
  find<Row extends object>(table: Table<Row>, where: Sql): Promise<Row[]> {
    return this.select(table, sql`SELECT * FROM ${table} WHERE ${where}`);
  }

  async findOne<Row extends object>(table: Table<Row>, where: Sql): Promise<Row | null> {
    const [row] = await this.find(table, sql`${where} LIMIT 1`);
    return row ?? null;
  }

  /** `from` is a table, or several joined. */
  async count(from: Sql, where: Sql): Promise<number> {
    const [row] = await this.query<{ total: number }>(
      sql`SELECT COUNT(*) AS total FROM ${from} WHERE ${where}`,
    );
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
  }

  query<Result>({ text, values }: Sql): Promise<Result[]> {
    return this.runner.query(text, [...values]) as Promise<Result[]>;
  }

  /** Reads a row and holds it until the commit. SQLite has one writer at a time, so needs no lock. */
  async lock<Row extends object>(table: Table<Row>, where: Sql): Promise<Row | null> {
    const suffix = this.dialect === 'mysql' ? sql` FOR UPDATE` : sql``;
    const [row] = await this.find(table, sql`${where} LIMIT 1${suffix}`);
    return row ?? null;
  }

  /** Runs a write and gives the number of rows that it matched. */
  async execute({ text, values }: Sql): Promise<number> {
    this.requireRoom(values);
    const result = await this.runner.query(text, [...values], true);
    return result.affected ?? 0;
  }

  /** For large bytes, which mysql2 would otherwise write into the statement as hex. */
  async executeBinary(statement: Sql): Promise<void> {
    if (this.dialect === 'sqlite') await this.execute(statement);
    else {
      const connection = (await this.runner.connect()) as PoolConnection;
      await connection.promise().execute(statement.text, [...statement.values]);
    }
  }

  async insert<Row extends object>(table: Table<Row>, rows: NoInfer<Row | readonly Row[]>): Promise<void> {
    for (const batch of this.encodeBatches(table, rows)) {
      await this.runner.manager
        .createQueryBuilder()
        .insert()
        .into(table.name)
        .values(batch)
        .updateEntity(false)
        .execute();
    }
  }

  /** Inserts rows, or overwrites those with the same primary key. Not for tables with a unique index. */
  async upsert<Row extends object>(table: Table<Row>, rows: NoInfer<Row | readonly Row[]>): Promise<void> {
    const { columns, primaryKey } = table.shape;
    for (const batch of this.encodeBatches(table, rows)) {
      await this.runner.manager
        .createQueryBuilder()
        .insert()
        .into(table.name)
        .values(batch)
        .orUpdate(Object.keys(columns), [...primaryKey])
        .updateEntity(false)
        .execute();
    }
  }

  /** Sets the given columns, skipping undefined ones, and gives the number of rows matched. */
  async update<Row extends object>(
    table: Table<Row>,
    where: Sql,
    changes: NoInfer<Partial<Row>>,
  ): Promise<number> {
    const record = table.encode(changes);
    const names = Object.keys(record);
    if (names.length === 0) return this.count(table, where);
    const assignments = new Sql(names.map((name) => `\`${name}\` = ?`).join(', '), Object.values(record));
    return this.execute(sql`UPDATE ${table} SET ${assignments} WHERE ${where}`);
  }

  delete(table: Table, where: Sql): Promise<number> {
    return this.execute(sql`DELETE FROM ${table} WHERE ${where}`);
  }

  private encodeBatches<Row extends object>(
    table: Table<Row>,
    rows: Row | readonly Row[],
  ): Iterable<ObjectLiteral[]> {
    const records = ((Array.isArray(rows) ? rows : [rows]) as Row[]).map((row) => table.encode(row));
    for (const record of records) this.requireRoom(Object.values(record));
    return insertBatches(records, (record) => Object.values(record));
  }

  /** MySQL hangs up on a statement that is too large, which would look like an outage. */
  private requireRoom(values: readonly unknown[]): void {
    const { maxStatementBytes } = this.engine;
    if (maxStatementBytes !== undefined && writtenSize(values) >= maxStatementBytes)
      throw statementTooLarge();
  }
}

/** Groups rows so that each group fits one INSERT on either engine. A large row goes alone. */
export function* insertBatches<Row>(
  rows: readonly Row[],
  valuesOf: (row: Row) => readonly unknown[],
): Iterable<Row[]> {
  let batch: Row[] = [];
  let bytes = 0;
  for (const row of rows) {
    const values = valuesOf(row);
    const size = writtenSize(values);
    const full =
      bytes + size > BYTES_PER_INSERT || (batch.length + 1) * values.length > PARAMETERS_PER_INSERT;
    if (full && batch.length > 0) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(row);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}
