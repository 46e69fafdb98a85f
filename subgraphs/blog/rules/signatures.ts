import { invalidField } from '../../../platform/errors.js';
import { parseInstant } from '../../../platform/graph/scalars.js';
import { offsetAt, trailingOffset } from '../../../platform/time-zones.js';
import type { CommitSignatureInput } from '../../../schema/generated/blog.js';
import { requireWithin } from './prose.js';

const MAX_LENGTH = 255;
const LATEST_TIME = Date.UTC(9999, 0);

export interface Signature {
  name: string;
  email: string | null;
  time: number;
  /** Minutes east of UTC. */
  offset: number;
}

/** The present second in a zone, or in UTC. */
export function signNow(name: string, timeZone: string | null): Signature {
  const time = Math.floor(Date.now() / 1000) * 1000;
  return { name, email: null, time, offset: timeZone === null ? 0 : offsetAt(timeZone, time) };
}

/** What was given, over `fallback`. A date keeps its own offset. */
export function sign(field: string, given: CommitSignatureInput, fallback: Signature): Signature {
  const name = requireWithin(`${field}.name`, given.name?.trim() || fallback.name, MAX_LENGTH);
  const email = requireWithin(`${field}.email`, given.email?.trim() ?? '', MAX_LENGTH) || null;
  if (given.date == null) return { ...fallback, name, email };
  const time = parseInstant(given.date);
  if (time === null || time < 0 || time >= LATEST_TIME) {
    throw invalidField(
      `${field}.date`,
      'A date must look like 2014-02-27T15:05:06+01:00, and not be before 1970.',
    );
  }
  return { name, email, time: Math.floor(time / 1000) * 1000, offset: trailingOffset(given.date) };
}
