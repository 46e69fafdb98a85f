import { invalidField } from '../../../platform/errors.js';
import type { Settings } from '../../../platform/settings.js';
import { DAY_MS } from '../../../platform/units.js';
import type { AuthorityRow } from '../entities.js';
import { certificateSettings } from '../settings.js';

export const YEAR_MS = 365 * DAY_MS;
const MAX_TTL_SECONDS = (100 * YEAR_MS) / 1000;
const DEFAULT_RENEWAL_MS = 90 * DAY_MS;

type ImportedRenewal = Pick<AuthorityRow, 'renewalSeconds'>;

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

export function lifetimeOf(ttlSeconds: number, field = 'ttlSeconds'): number {
  if (ttlSeconds >= 1 && ttlSeconds <= MAX_TTL_SECONDS) return ttlSeconds * 1000;
  throw invalidField(field, `A certificate lasts from 1 to ${MAX_TTL_SECONDS} seconds (100 years).`);
}

/** Null while renewal is off. The flags win over what the imported site had. */
export function renewalLifetime(settings: Settings, { renewalSeconds }: ImportedRenewal): number | null {
  const { allowRenewal, renewalDays } = settings.of(certificateSettings);
  if (!(allowRenewal ?? renewalSeconds !== null)) return null;
  if (renewalDays !== null) return renewalDays * DAY_MS;
  return renewalSeconds === null ? DEFAULT_RENEWAL_MS : renewalSeconds * 1000;
}

/** As in Puppet Server, an agent that says that it renews gets a short certificate from the start. */
export function usualLifetime(
  settings: Settings,
  authority: ImportedRenewal,
  { renews }: { renews: boolean },
): number {
  const long = settings.of(certificateSettings).certificateDays * DAY_MS;
  return Math.min(long, (renews ? renewalLifetime(settings, authority) : null) ?? long);
}
