import type { Column } from './columns.js';
import { type Entity, shapeOf } from './entity.js';
import { SOURCE, type Source, Sql, type SqlValue, joinSql, sql } from './sql.js';

/** A column of one table, for SQL text. */
export class ColumnRef<Value = unknown> extends Sql<Value> {
  constructor(
    alias: string,
    readonly name: string,
    readonly kind?: Column['kind'],
  ) {
    super(`${alias}.\`${name}\``);
  }

  /** As the left side of SET and the column list of INSERT need it. */
  get unqualified(): Sql<Value> {
    return new Sql(`\`${this.name}\``);
  }
}

/** What a SELECT gives, by name. A table is one, and so is `{ ...releases, owner: modules.owner }`. */
export type Selection<Row extends object> = { readonly [Name in keyof Row]: Sql<Row[Name]> };

export type Selected<Chosen> = {
  -readonly [Name in keyof Chosen & string]: Chosen[Name] extends Sql<infer Value> ? Value : never;
};

/** In a `sql` template it stands for the table, and its properties for the columns, so the compiler checks them. */
export type Table<Row extends object = object> = Source & {
  readonly [Name in keyof Row]-?: ColumnRef<Row[Name]>;
};

function toTable<Row extends object>(source: Sql, columns: ColumnRef[]): Table<Row> {
  const table = Object.fromEntries(columns.map((column) => [column.name, column]));
  return Object.defineProperty(table, SOURCE, { value: source }) as Table<Row>;
}

/** Give an alias where one statement reads the table twice. */
export function tableOf<Row extends object>(entity: Entity<Row>, alias?: string): Table<Row> {
  const { name, columns } = shapeOf(entity);
  return toTable(
    new Sql(alias ? `${name} AS ${alias}` : name),
    Object.entries(columns).map(([column, { kind }]) => new ColumnRef(alias ?? name, column, kind)),
  );
}

/** A subquery as a table. `rest` is what follows the select list, from FROM on. */
export function derivedTable<Chosen extends object>(
  alias: string,
  selection: Chosen,
  rest: Sql,
): Table<Selected<Chosen>> {
  const columns = (Object.entries(selection) as [string, Sql][]).map(
    ([name, value]) => new ColumnRef(alias, name, value instanceof ColumnRef ? value.kind : undefined),
  );
  return toTable(sql`(SELECT ${selectList(selection)} ${rest}) AS ${new Sql(alias)}`, columns);
}

const selectLists = new WeakMap<object, Sql>();

export function selectList(selection: object): Sql {
  const known = selectLists.get(selection);
  if (known) return known;
  const named = (Object.entries(selection) as [string, Sql][]).map(([name, value]) =>
    value instanceof ColumnRef && value.name === name
      ? value
      : new Sql(`${value.text} AS \`${name}\``, value.values),
  );
  const list = joinSql(named, ', ');
  selectLists.set(selection, list);
  return list;
}

/** A statement that stores one row of plain values, for `Database.commit`, which runs apart from TypeORM. */
export function replacement<Row extends Record<keyof Row, SqlValue>>(
  table: Table<Row>,
  row: NoInfer<Row>,
): Sql {
  const names = Object.keys(table) as (keyof Row)[];
  const columns = joinSql(
    names.map((name) => table[name].unqualified),
    ', ',
  );
  const values = new Sql(
    names.map(() => '?').join(', '),
    names.map((name) => row[name]),
  );
  return sql`REPLACE INTO ${table} (${columns}) VALUES (${values})`;
}
