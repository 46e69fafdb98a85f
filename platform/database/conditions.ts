import { FindOperator } from 'typeorm';
import type { Criteria } from './repository.js';
import { type Condition, type Source, Sql, type SqlValue, allOf, anyOf, isIn, joinSql, sql } from './sql.js';
import type { Table } from './table.js';

type Operand<Value> = NonNullable<Value> | Sql<Value | null>;

/** TypeORM's `where`, in which a value may also be another column. */
export type Where<Row> = {
  [Name in keyof Row]?: Operand<Row[Name]> | FindOperator<Operand<Row[Name]>>;
};

const COMPARISONS: Partial<Record<string, Sql>> = {
  equal: new Sql('='),
  lessThan: new Sql('<'),
  lessThanOrEqual: new Sql('<='),
  moreThan: new Sql('>'),
  moreThanOrEqual: new Sql('>='),
};

function test(column: Sql, wanted: unknown): Sql {
  // As in TypeORM: "= NULL" would quietly match nothing.
  if (wanted == null) throw new TypeError(`The condition on ${column.text} is ${wanted}. Use IsNull().`);
  if (!(wanted instanceof FindOperator)) return sql`${column} = ${wanted as SqlValue}`;
  const { type, child, value } = wanted as FindOperator<unknown>;
  if (type === 'isNull') return sql`${column} IS NULL`;
  if (type === 'in') return isIn(column, value as SqlValue[]);
  if (type === 'not' && child?.type === 'isNull') return sql`${column} IS NOT NULL`;
  if (type === 'not') return child ? not(test(column, child)) : sql`${column} <> ${value as SqlValue}`;
  if (type === 'and' || type === 'or')
    return (type === 'and' ? allOf : anyOf)((value as unknown[]).map((part) => test(column, part)));
  const comparison = COMPARISONS[type];
  if (!comparison) throw new TypeError(`The operator "${type}" has no form here.`);
  return sql`${column} ${comparison} ${value as SqlValue}`;
}

/** A TypeORM `where` as a condition for the pager or a search. A list means any of them. */
export function matching<Row extends object>(
  table: Table<Row>,
  where: NoInfer<Where<Row> | Criteria<Row>>,
): Sql {
  if (Array.isArray(where)) return anyOf(where.map((one) => matching(table, one)));
  const tests = Object.entries(where).map(([name, wanted]) => test(table[name as keyof Row], wanted));
  return tests.length === 0 ? allOf([]) : joinSql(tests, ' AND ');
}

export function not(condition: Sql): Sql {
  return sql`NOT (${condition})`;
}

export function exists(from: Source | Sql, conditions: readonly Condition[]): Sql {
  return sql`EXISTS (SELECT 1 FROM ${from} WHERE ${allOf(conditions)})`;
}

export function innerJoin<Row extends object>(table: Table<Row>, on: NoInfer<Where<Row>>): Sql {
  return sql`JOIN ${table} ON ${matching(table, on)}`;
}

export function leftJoin<Row extends object>(table: Table<Row>, on: NoInfer<Where<Row>>): Sql {
  return sql`LEFT ${innerJoin(table, on)}`;
}
