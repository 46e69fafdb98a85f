import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { formatBytes, isRecord, requireShallow } from '../../../platform/text.js';

export type Parameters = Record<string, unknown>;

/** A free-form object from a caller; empty if none was given. No message shows a value, which may be secret. */
export function checkParameters(given: unknown, field: string): Parameters {
  if (given == null) return {};
  if (!isRecord(given)) throw invalidField(field, `The ${field} must be an object.`);
  requireShallow(given, `The ${field} object`);
  if (holdsRoundedNumber(given)) {
    throw invalidField(field, `The ${field} hold a number past 2^53, which would lose digits. Quote it.`);
  }
  return given;
}

function holdsRoundedNumber(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === 'object' && value !== null && Object.values(value).some(holdsRoundedNumber);
}

/** `what` completes "... may take at most". */
export function checkStoredSize(value: object, what: string, maxBytes: number): void {
  if (Buffer.byteLength(JSON.stringify(value)) <= maxBytes) return;
  throw limitExceeded(`${what} may take at most ${formatBytes(maxBytes)} as JSON.`);
}
