import { type QueryRunner, Table as TypeormTable, TableColumn, TableIndex } from 'typeorm';
import { type Column, type Dialect, type TableShape, nativeType } from './columns.js';

/** One step of a part's schema history. Once released it is never edited: add another. */
export interface Migration {
  /** When it was written, as 13 digits of milliseconds. Steps run in this order. */
  timestamp: number;
  up(schema: SchemaEditor): Promise<void>;
}

/** Schema changes for either engine. MySQL cannot roll them back, so each is safe to run twice. */
export class SchemaEditor {
  constructor(
    readonly runner: QueryRunner,
    private readonly dialect: Dialect,
    private readonly collation: string | undefined,
  ) {}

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
  async addColumn(table: string, name: string, declared: Column): Promise<void> {
    if (await this.runner.hasColumn(table, name)) return;
    await this.runner.addColumn(table, this.describe(name, declared, false));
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
