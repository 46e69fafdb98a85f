import { DAY_MS } from '../../../platform/units.js';

export const YEAR_MS = 365 * DAY_MS;

/** What is signed starts a day earlier, so that a node whose clock is behind accepts it. */
export function startFor(signedAt: number): number {
  return signedAt - DAY_MS;
}

/** True of what was signed while our clock was ahead: every client refuses it as not yet valid. */
export function startsInFuture(notBefore: number): boolean {
  return notBefore > Date.now();
}

export function validFor(milliseconds: number): { notBefore: number; notAfter: number } {
  const now = Date.now();
  return { notBefore: startFor(now), notAfter: now + milliseconds };
}
