import { invalidField } from '../../../platform/errors.js';

const MAX_DEPTH = 50;
/** From here on a number is written with an exponent, and nobody takes it for an exact integer. */
const LEAST_FLOAT = 1e21;

function mayBeRounded(value: number, exactNumbers: boolean): boolean {
  const size = Math.abs(value);
  return size === Infinity || (!exactNumbers && size > Number.MAX_SAFE_INTEGER && size < LEAST_FLOAT);
}

/** Refuses a client's JSON unless it would come back as it was sent. Past 2^53, an integer may be rounded already. */
export function checkStorable(field: string, value: unknown, exactNumbers: boolean, depth = 1): void {
  if (typeof value === 'number' && mayBeRounded(value, exactNumbers))
    throw invalidField(field, `A number near ${value} is too large to keep exactly; send it as a string.`);
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_DEPTH) throw invalidField(field, `The value is nested more than ${MAX_DEPTH} levels deep.`);
  for (const inner of Object.values(value)) checkStorable(field, inner, exactNumbers, depth + 1);
}
