import { DAY_MS } from '../../../platform/units.js';

export const YEAR_MS = 365 * DAY_MS;

/** Starts a day ago, so that a node whose clock is behind accepts it. */
export function validFor(milliseconds: number): { notBefore: number; notAfter: number } {
  const now = Date.now();
  return { notBefore: now - DAY_MS, notAfter: now + milliseconds };
}
