import { dayOf } from '../../../platform/days.js';
import { invalidField } from '../../../platform/errors.js';
import { parseInstant } from '../../../platform/graph/scalars.js';
import { DAY_MS } from '../../../platform/units.js';

export function parseDay(field: string, text: string | null | undefined): number | null {
  if (text == null) return null;
  const time = parseInstant(`${text}T00:00Z`);
  if (time !== null) return dayOf(time);
  throw invalidField(field, `${JSON.stringify(text.slice(0, 40))} is not a date such as 2026-01-31.`);
}

/** From the start of one day to the end of another. */
export function spanOfDays(
  from?: string | null,
  to?: string | null,
): { since: number | null; before: number | null } {
  const [first, last] = [parseDay('from', from), parseDay('to', to)];
  return {
    since: first === null ? null : first * DAY_MS,
    before: last === null ? null : (last + 1) * DAY_MS,
  };
}
