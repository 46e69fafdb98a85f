import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { type PublicError, limitExceeded } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';

export const MAX_QUERY_BYTES = MIB;
export const MAX_DEPTH = 40;
export const MAX_SUBQUERIES = 50;
export const MAX_PATTERNS = 100;
/** For all that a query holds at once: its rows or groups, and its subqueries' results. */
export const MAX_ROWS = 500_000;
export const MAX_BYTES = 64 * MIB;
const MAX_SECONDS = 30;
const SLICE_MS = 10;

export function tooDeep(): PublicError {
  return limitExceeded(`A query may nest at most ${MAX_DEPTH} levels deep.`);
}

/** Keeps one query from holding up other requests, and ends it when its time is up. */
export class Pace {
  private readonly deadline = performance.now() + MAX_SECONDS * 1000;
  private sliceEnd = performance.now() + SLICE_MS;

  get isDue(): boolean {
    return performance.now() > this.sliceEnd;
  }

  async pause(): Promise<void> {
    if (performance.now() > this.deadline)
      throw limitExceeded(
        `A query may run for at most ${MAX_SECONDS} seconds. Narrow it by type, title or certname.`,
      );
    await yieldToRequests();
    this.sliceEnd = performance.now() + SLICE_MS;
  }
}
