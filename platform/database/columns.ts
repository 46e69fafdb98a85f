export type Dialect = 'sqlite' | 'mysql';

type ColumnKind = 'string' | 'integer' | 'real' | 'boolean' | 'text' | 'json' | 'bytes';

/** A column that behaves the same on both engines. */
export interface Column {
  kind: ColumnKind;
  length?: number;
  nullable?: boolean;
}

export interface TableShape<Name extends string = string> {
  columns: Record<Name, Column>;
  primaryKey: readonly NoInfer<Name>[];
  /** Keyed by a name that is unique within the table. */
  indexes?: Record<string, readonly NoInfer<Name>[]>;
  unique?: Record<string, readonly NoInfer<Name>[]>;
}

/** Released migrations are written in these terms, so what each one maps to must never change. */
export const column = {
  /** A value from `newId`. */
  id: { kind: 'string', length: 36 },
  /** Indexable text, compared byte for byte. The strings of one index may total 760 characters. */
  string: (length: number): Column => ({ kind: 'string', length }),
  /** Any safe integer. */
  integer: { kind: 'integer' },
  /** Milliseconds since 1970: neither engine can round it or shift its zone. */
  time: { kind: 'integer' },
  real: { kind: 'real' },
  boolean: { kind: 'boolean' },
  text: { kind: 'text' },
  json: { kind: 'json' },
  bytes: { kind: 'bytes' },
} as const;

export function nullable(base: Column): Column {
  return { ...base, nullable: true };
}

const NATIVE_TYPES = {
  string: { sqlite: 'varchar', mysql: 'varchar' },
  // Not "integer": as a SQLite primary key, that would make up a value for a missing one.
  integer: { sqlite: 'bigint', mysql: 'bigint' },
  real: { sqlite: 'real', mysql: 'double' },
  boolean: { sqlite: 'tinyint', mysql: 'tinyint' },
  text: { sqlite: 'text', mysql: 'longtext' },
  json: { sqlite: 'text', mysql: 'longtext' },
  bytes: { sqlite: 'blob', mysql: 'longblob' },
} as const;

export function nativeType({ kind }: Column, dialect: Dialect): (typeof NATIVE_TYPES)[ColumnKind][Dialect] {
  return NATIVE_TYPES[kind][dialect];
}
