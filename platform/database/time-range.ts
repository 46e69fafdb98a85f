import { type Condition, type Sql, sql } from './sql.js';

export interface TimeRange {
  since?: number | null;
  before?: number | null;
}

/** The conditions for a list's `where`: `since` includes its instant, and `before` excludes it. */
export function during(time: Sql<number | null>, range: TimeRange | null | undefined): Condition[] {
  const { since, before } = range ?? {};
  return [since != null && sql`${time} >= ${since}`, before != null && sql`${time} < ${before}`];
}

/** Like `during`, for a list that is already in memory. */
export function isDuring(time: number, range: TimeRange | null | undefined): boolean {
  return time >= (range?.since ?? -Infinity) && time < (range?.before ?? Infinity);
}
