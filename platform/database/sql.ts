export type SqlValue = string | number | boolean | Buffer | null;

export const SOURCE = Symbol('source');

/** What can follow FROM. */
export interface Source {
  readonly [SOURCE]: Sql;
}

/** SQL text with its parameters. Values never enter the text. `Value` is what it gives when it is selected. */
export class Sql<Value = unknown> {
  declare readonly gives?: Value;

  constructor(
    readonly text: string,
    readonly values: readonly SqlValue[] = [],
  ) {}
}

/** Builds a statement: each value becomes a parameter, and each nested `Sql` (or table) is spliced in. */
export function sql<Value = unknown>(
  strings: TemplateStringsArray,
  ...parts: readonly (SqlValue | Sql | Source)[]
): Sql<Value> {
  let text = strings[0] ?? '';
  const values: SqlValue[] = [];
  for (const [index, given] of parts.entries()) {
    const part = typeof given === 'object' && given !== null && SOURCE in given ? given[SOURCE] : given;
    if (part instanceof Sql) {
      text += part.text;
      for (const value of part.values) values.push(value);
    } else {
      // The drivers would read undefined as NULL, and the statement would quietly mean something else.
      if (part === undefined) throw new TypeError(`An SQL parameter is undefined after: ${text}`);
      text += '?';
      values.push(part);
    }
    text += strings[index + 1] ?? '';
  }
  return new Sql(text, values);
}

export const ROW_COUNT = sql<number>`COUNT(*)`;

export function joinSql(parts: readonly Sql[], separator: string): Sql {
  const values: SqlValue[] = [];
  for (const part of parts) for (const value of part.values) values.push(value);
  return new Sql(parts.map((part) => part.text).join(separator), values);
}

/** A condition, or what `filter.name && sql`...`` leaves when the filter is absent. */
export type Condition = Sql | false | null | undefined | '';

/** Every present condition must hold; true when there are none. */
export function allOf(conditions: readonly Condition[]): Sql {
  const present = conditions.filter((condition) => condition instanceof Sql);
  return present.length === 0 ? sql`1 = 1` : sql`(${joinSql(present, ') AND (')})`;
}

/** One present condition must hold; false when there are none. */
export function anyOf(conditions: readonly Condition[]): Sql {
  const present = conditions.filter((condition) => condition instanceof Sql);
  return present.length === 0 ? sql`1 = 0` : sql`((${joinSql(present, ') OR (')}))`;
}

/** `expression IN (...)`; false for an empty list. */
export function isIn(expression: Sql, values: readonly SqlValue[]): Sql {
  if (values.length === 0) return sql`1 = 0`;
  return sql`${expression} IN (${new Sql(values.map(() => '?').join(', '), values)})`;
}

/** Written into the text: with a parameter here, SQLite plans the statement again on every run. */
export function limit(count: number, offset: number): Sql {
  if (![count, offset].every(Number.isSafeInteger)) throw new TypeError('A LIMIT takes whole numbers.');
  return new Sql(`LIMIT ${count} OFFSET ${offset}`);
}

// LIKE is case-sensitive on both engines: search a lower-cased column with lower-cased text.
function like(expression: Sql, before: string, text: string, after: string): Sql {
  return sql`${expression} LIKE ${before + text.replaceAll(/[!%_]/g, '!$&') + after} ESCAPE '!'`;
}

export function startsWith(expression: Sql, text: string): Sql {
  return like(expression, '', text, '%');
}

export function endsWith(expression: Sql, text: string): Sql {
  return like(expression, '%', text, '');
}

export function contains(expression: Sql, text: string): Sql {
  return like(expression, '%', text, '%');
}
