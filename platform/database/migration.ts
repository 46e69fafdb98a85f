import { setImmediate } from 'node:timers/promises';
import { type QueryRunner, Table as TypeormTable, TableColumn, TableIndex } from 'typeorm';
import type { Logger } from '../logging.js';
import { type Column, type Dialect, type TableShape, nativeType } from './columns.js';
import type { Transaction } from './session.js';

const PROGRESS_EVERY_MS = 5000;

/** One step of a part's schema history. Once released it is never edited: add another. */
export interface Migration {
  /** When it was written, as 13 digits of milliseconds. Steps run in this order. */
  timestamp: number;
  up(schema: SchemaEditor): Promise<void>;
}

/** Schema changes for either engine. MySQL cannot roll them back, so each is safe to run twice. */
export class SchemaEditor {
  readonly runner: QueryRunner;
  private readonly dialect: Dialect;

  constructor(
    readonly transaction: Transaction,
    private readonly collation: string | undefined,
    private readonly logger?: Logger,
  ) {
    this.runner = transaction.runner;
    this.dialect = transaction.dialect;
  }

  async createTable<Name extends string>(name: string, shape: TableShape<Name>): Promise<void> {
    const columns = Object.entries<Column>(shape.columns).map(([columnName, declared]) =>
      this.describe(columnName, declared, shape.primaryKey.includes(columnName as Name)),
    );
    // TypeORM orders a composite key as its columns are ordered.
    const rank = ({ name: columnName, isPrimary }: TableColumn): number =>
      isPrimary ? shape.primaryKey.indexOf(columnName as Name) : columns.length;
    const named = (group: TableShape['indexes'], isUnique: boolean): TableIndex[] =>
      Object.entries(group ?? {}).map(
        ([index, names]) => new TableIndex({ name: `${name}_${index}`, columnNames: [...names], isUnique }),
      );
    const indices = [...named(shape.unique, true), ...named(shape.indexes, false)];
    const ordered = columns.toSorted((first, second) => rank(first) - rank(second));
    await this.runner.createTable(new TypeormTable({ name, columns: ordered, indices }), true);
  }

  /** The column must be nullable, since existing rows have no value for it. */
  addColumn(table: string, name: string, declared: Column): Promise<void> {
    return this.addColumns(table, { [name]: declared });
  }

  /** On SQLite, TypeORM copies the whole table for each call. */
  async addColumns(table: string, columns: Record<string, Column>): Promise<void> {
    const missing: TableColumn[] = [];
    for (const [name, declared] of Object.entries(columns))
      if (!(await this.runner.hasColumn(table, name))) missing.push(this.describe(name, declared, false));
    if (missing.length > 0) await this.runner.addColumns(table, missing);
  }

  /**
   * Works through stored rows. `batch` does some whose keys come after `after`, and gives those keys in order, or none
   * at the end. On MySQL each batch commits by itself, so after a kill it must pass over or redo the rows that it did.
   */
  async inBatches(
    what: string,
    batch: (transaction: Transaction, after: string) => Promise<readonly string[]>,
  ): Promise<void> {
    let [done, loggedAt] = [0, -Infinity];
    for (let after: string | undefined = ''; after !== undefined; await setImmediate()) {
      if (this.dialect === 'mysql') await this.runner.query('START TRANSACTION');
      const keys = await batch(this.transaction, after);
      if (this.dialect === 'mysql') await this.runner.query('COMMIT');
      done += keys.length;
      after = keys.at(-1);
      if (done === 0 || (after !== undefined && performance.now() - loggedAt < PROGRESS_EVERY_MS)) continue;
      this.logger?.info({ done, finished: after === undefined }, `upgrading: ${what}`);
      loggedAt = performance.now();
    }
  }

  async addIndex(table: string, name: string, columnNames: string[]): Promise<void> {
    const index = new TableIndex({ name: `${table}_${name}`, columnNames });
    const existing = await this.runner.getTable(table);
    if (existing?.indices.some((other) => other.name === index.name)) return;
    await this.runner.createIndex(table, index);
  }

  private describe(name: string, declared: Column, isPrimary: boolean): TableColumn {
    const textual = ['string', 'text', 'json'].includes(declared.kind);
    return new TableColumn({
      name,
      type: nativeType(declared, this.dialect),
      length: declared.length?.toString(),
      isNullable: declared.nullable ?? false,
      isPrimary,
      collation: textual ? this.collation : undefined,
    });
  }
}
