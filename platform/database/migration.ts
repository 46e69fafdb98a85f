import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { type QueryRunner, Table as TypeormTable, TableColumn, TableIndex } from 'typeorm';
import type { Logger } from '../logging.js';
import { type Column, type Dialect, type TableShape, nativeType } from './columns.js';
import { isContention } from './failures.js';
import type { Transaction } from './session.js';

const PROGRESS_EVERY_MS = 5000;

/** One step of a part's schema history. Once released it is never edited: add another. */
export interface Migration {
  /** When it was written, as 13 digits of milliseconds. Steps run in this order. */
  timestamp: number;
  up(schema: SchemaEditor): Promise<void>;
}

export interface EditorOptions {
  /** Only for an upgrade: a new database has no progress to tell of. */
  logger?: Logger;
  /** Called before each commit. It throws if this process may no longer migrate. */
  renewLease?: (transaction: Transaction) => Promise<void>;
}

/** Makes what is missing. MySQL goes on with the statement of a killed process, which may get there first. */
async function ensure(exists: () => Promise<boolean>, make: () => Promise<void>): Promise<void> {
  if (await exists()) return;
  try {
    await make();
  } catch (error) {
    if (!(await exists().catch(() => false))) throw error;
  }
}

/** Schema changes for either engine. A step can be cut short after any of them, so each is safe to run twice. */
export class SchemaEditor {
  readonly runner: QueryRunner;
  readonly logger: Logger | undefined;
  private readonly dialect: Dialect;

  constructor(
    readonly transaction: Transaction,
    private readonly collation: string | undefined,
    private readonly options: EditorOptions = {},
  ) {
    this.runner = transaction.runner;
    this.logger = options.logger;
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
    await ensure(
      () => this.runner.hasTable(name),
      () => this.runner.createTable(new TypeormTable({ name, columns: ordered, indices })),
    );
  }

  /** The column must be nullable, since existing rows have no value for it. */
  addColumn(table: string, name: string, declared: Column): Promise<void> {
    return this.addColumns(table, { [name]: declared });
  }

  async addColumns(table: string, columns: Record<string, Column>): Promise<void> {
    for (const [name, declared] of Object.entries(columns)) {
      const described = this.describe(name, declared, false);
      await ensure(
        () => this.runner.hasColumn(table, name),
        () =>
          this.dialect === 'sqlite'
            ? this.addSqliteColumn(table, described)
            : this.runner.addColumn(table, described),
      );
    }
  }

  async addIndex(table: string, name: string, columnNames: string[]): Promise<void> {
    const index = new TableIndex({ name: `${table}_${name}`, columnNames });
    const exists = async (): Promise<boolean> =>
      (await this.runner.getTable(table))?.indices.some((other) => other.name === index.name) ?? false;
    await ensure(exists, async () => {
      await this.announce(`building the index ${index.name}`);
      await this.runner.createIndex(table, index);
    });
  }

  /**
   * Works through `total` stored rows. `batch` does some whose keys come after `after`, and gives those keys in order,
   * or none at the end. Each batch is committed, so after a kill it must pass over the rows that it did.
   */
  async inBatches(
    what: string,
    total: number,
    batch: (transaction: Transaction, after: string) => Promise<readonly string[]>,
  ): Promise<void> {
    if (total === 0) return;
    let [done, loggedAt] = [0, -Infinity];
    for (let after: string | undefined = ''; after !== undefined; await setImmediate()) {
      await this.commitSoFar();
      if (performance.now() - loggedAt >= PROGRESS_EVERY_MS) {
        await this.announce(what, { done, total });
        loggedAt = performance.now();
      }
      const keys = await batch(this.transaction, after);
      done += keys.length;
      after = keys.at(-1);
    }
    await this.announce(what, { done, total });
  }

  private async commitSoFar(): Promise<void> {
    await this.options.renewLease?.(this.transaction);
    await this.runner.query('COMMIT');
    for (;;) {
      try {
        await this.runner.query(this.dialect === 'sqlite' ? 'BEGIN IMMEDIATE' : 'START TRANSACTION');
        return;
      } catch (error) {
        // A process that waits for its turn is looking at the lease.
        if (!isContention(error)) throw error;
        await sleep(10);
      }
    }
  }

  private async announce(what: string, counts = {}): Promise<void> {
    if (!this.logger) return;
    this.logger.info(counts, `upgrading: ${what}`);
    // The log is written between turns of the event loop, which a long statement on SQLite holds up.
    await setImmediate();
  }

  /** TypeORM would copy the whole table, and rebuild its indexes. */
  private async addSqliteColumn(table: string, added: TableColumn): Promise<void> {
    const type = this.runner.dataSource.driver.createFullType(added);
    await this.runner.query(
      `ALTER TABLE "${table}" ADD COLUMN "${added.name}" ${type}${added.isNullable ? '' : ' NOT NULL'}`,
    );
    // Or a later change would rebuild the table as TypeORM remembers it.
    await this.runner.getTable(table);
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
