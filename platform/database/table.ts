import { EntitySchema, type ObjectLiteral } from 'typeorm';
import { invalidField } from '../errors.js';
import { type Column, type Dialect, nativeType } from './columns.js';
import { Sql } from './sql.js';

export interface TableShape<Name extends string = string> {
  columns: Record<Name, Column>;
  primaryKey: readonly NoInfer<Name>[];
  /** Keyed by a name that is unique within the table. */
  indexes?: Record<string, readonly NoInfer<Name>[]>;
  unique?: Record<string, readonly NoInfer<Name>[]>;
}

export interface IndexShape {
  name: string;
  columns: string[];
  unique: boolean;
}

export function indexesOf(table: string, shape: Pick<TableShape, 'indexes' | 'unique'>): IndexShape[] {
  const named = (group: TableShape['indexes'], unique: boolean): IndexShape[] =>
    Object.entries(group ?? {}).map(([name, columns]) => ({
      name: `${table}_${name}`,
      columns: [...columns],
      unique,
    }));
  return [...named(shape.unique, true), ...named(shape.indexes, false)];
}

/** A TypeORM entity for either engine. In a `sql` template it stands for the table's name. */
export class Table<Row extends object = object> extends Sql {
  readonly shape: TableShape;
  private readonly encodedColumns: [string, Column][];

  constructor(
    readonly name: string,
    shape: TableShape<keyof Row & string>,
  ) {
    super(name);
    this.shape = shape;
    this.encodedColumns = Object.entries(this.shape.columns).filter(
      ([, { kind }]) => kind === 'json' || kind === 'boolean',
    );
  }

  entity(dialect: Dialect): EntitySchema<ObjectLiteral> {
    const columns = Object.entries(this.shape.columns).map(([name, declared]) => {
      const { length, nullable = false } = declared;
      const primary = this.shape.primaryKey.includes(name);
      return [name, { type: nativeType(declared, dialect), length, nullable, primary }] as const;
    });
    return new EntitySchema({
      name: this.name,
      tableName: this.name,
      columns: Object.fromEntries(columns),
      indices: indexesOf(this.name, this.shape),
    });
  }

  /** Turns a driver's record into a row, in place. */
  decode(record: Record<string, unknown>): Row {
    for (const [name, { kind }] of this.encodedColumns) {
      const stored = record[name];
      if (stored == null) continue;
      record[name] = kind === 'json' ? JSON.parse(stored as string) : stored !== 0;
    }
    return record as Row;
  }

  /** The values to store. Lengths are checked here because SQLite would take what MySQL refuses. */
  encode(row: Partial<Row>): ObjectLiteral {
    const record: ObjectLiteral = {};
    for (const [name, { kind, length, nullable }] of Object.entries(this.shape.columns)) {
      const value: unknown = row[name as keyof Row];
      if (value === undefined) continue;
      if (length !== undefined && typeof value === 'string' && value.length > length) {
        throw invalidField(name, `The ${name} is longer than ${length} characters.`);
      }
      if (value === null && nullable) record[name] = null;
      else if (kind === 'json') record[name] = JSON.stringify(value);
      else record[name] = kind === 'boolean' ? Number(value) : value;
    }
    return record;
  }
}
