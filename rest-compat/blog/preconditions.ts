// If-Match and If-Unmodified-Since on a write, judged by what a GET of the same address answers.
import type { IncomingHttpHeaders } from 'node:http';
import { badInput, conflict } from '../../platform/errors.js';
import { listedTags } from '../conventions/conditional.js';
import { type Answer, etagOfAnswer } from './answers.js';

/** As in HTTP, the date counts only where there is no If-Match. */
export async function checkPreconditions(
  headers: IncomingHttpHeaders,
  readTarget: () => Promise<Answer> | undefined,
): Promise<void> {
  const tags = listedTags(headers['if-match']);
  const since = headers['if-unmodified-since'];
  if (!tags && since === undefined) return;
  const target = await readTarget();
  if (!target) throw badInput('This address has no ETag or Last-Modified for a write to depend on.');
  const holds = tags
    ? tags.includes('*') || tags.includes(etagOfAnswer(target))
    : isUnmodified(target, since ?? '');
  if (!holds) throw conflict('It has changed since you read it.', { reason: 'PRECONDITION_FAILED' });
}

function isUnmodified({ modifiedAt }: Answer, date: string): boolean {
  const since = Date.parse(date);
  if (Number.isNaN(since)) throw badInput('If-Unmodified-Since must be an HTTP date.');
  if (modifiedAt === undefined) throw badInput('This address has no Last-Modified. Use If-Match.');
  // HTTP dates have whole seconds.
  return Date.parse(modifiedAt) < since + 1000;
}
