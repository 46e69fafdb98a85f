// A query once it is checked, and what it asks of one row.
import { type Entity, type Field, type Row, valueAt } from './fields.js';
import { type ValueSet, compare, holds, spell } from './values.js';

export const ORDERINGS = {
  '<': (order: number): boolean => order < 0,
  '<=': (order: number): boolean => order <= 0,
  '>': (order: number): boolean => order > 0,
  '>=': (order: number): boolean => order >= 0,
};

export type Condition =
  | { is: 'and' | 'or'; parts: Condition[] }
  | { is: 'not'; part: Condition }
  /** Holds only where its part does, and is never unknown. */
  | { is: 'certain'; part: Condition }
  | { is: 'active'; wanted: boolean }
  | { is: 'among'; field: Field; values: ValueSet }
  | { is: 'amongRows'; fields: Field[]; values: ValueSet }
  | { is: 'holding'; field: Field; value: unknown }
  | { is: 'ordered'; field: Field; operator: keyof typeof ORDERINGS; value: unknown }
  | { is: 'matching'; field: Field; test: (text: string) => boolean }
  | { is: 'null'; field: Field; wanted: boolean };

export const ALWAYS: Condition = { is: 'and', parts: [] };

export interface Query {
  entity: Entity;
  where: Condition;
  /** The fields in each row of the answer, besides any count. */
  fields: Field[];
  /** Set where it asks for a count: of all rows, or of those that have a value in `of`. */
  count: { of: Field | null } | null;
  groupBy: Field[] | null;
  orderBy: { field: Field; descending: boolean }[];
  limit: number;
  offset: number;
  /** Every column that it reads, so that the costly ones can stay in the database. */
  columns: Set<string>;
}

/** A subquery runs once, before the query that holds it, into the set that a condition tests. */
export interface Subquery {
  query: Query;
  values: ValueSet;
}

/** As in SQL, null stands for unknown: neither it nor its negation passes. */
export function decide(condition: Condition, row: Row): boolean | null {
  switch (condition.is) {
    case 'and':
    case 'or': {
      const decisive = condition.is === 'or';
      let verdict: boolean | null = !decisive;
      for (const part of condition.parts) {
        const found = decide(part, row);
        if (found === decisive) return decisive;
        if (found === null) verdict = null;
      }
      return verdict;
    }
    case 'not': {
      const verdict = decide(condition.part, row);
      return verdict === null ? null : !verdict;
    }
    case 'certain':
      return decide(condition.part, row) === true;
    case 'active':
      return row.active === condition.wanted;
    case 'amongRows':
      return condition.values.has(condition.fields.map((field) => valueAt(row, field)));
    default:
      return decideValue(condition, valueAt(row, condition.field));
  }
}

function decideValue(condition: Extract<Condition, { field: Field }>, value: unknown): boolean | null {
  const { kind, path } = condition.field;
  if (condition.is === 'holding') return holds(value, condition.value);
  if (condition.is === 'null') return value === undefined ? null : (value === null) === condition.wanted;
  const candidates = kind === 'tags' && Array.isArray(value) ? (value as unknown[]) : [value];
  if (condition.is === 'among') {
    if (value === null && kind !== 'json' && kind !== 'document') return null;
    // A missing key is unequal to everything, but a missing position is unknown.
    if (value === undefined && path.some((key) => typeof key === 'number')) return null;
    return candidates.some((candidate) => condition.values.has(candidate));
  }
  if (value == null) return null;
  if (condition.is === 'matching')
    return candidates.some((candidate) =>
      condition.test(typeof candidate === 'string' ? candidate : spell(candidate)),
    );
  return (
    typeof value === typeof condition.value && ORDERINGS[condition.operator](compare(value, condition.value))
  );
}
