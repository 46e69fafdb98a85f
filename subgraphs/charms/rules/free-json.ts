import { invalidField } from '../../../platform/errors.js';

const MAX_DEPTH = 50;

/** Refuses a client's JSON unless it would come back as it was sent. Past 2^53, a number may be rounded already. */
export function checkStorable(field: string, value: unknown, depth = 1): void {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw invalidField(field, `A number near ${value} is too large to keep exactly; send it as a string.`);
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_DEPTH) throw invalidField(field, `The value is nested more than ${MAX_DEPTH} levels deep.`);
  for (const inner of Object.values(value)) checkStorable(field, inner, depth + 1);
}
