import { hash } from 'node:crypto';
import type { FastifyReply } from 'fastify';
import { isFromFastClock } from '../../platform/clock.js';

export interface Validators {
  etag?: string;
  /** When the answer last changed, in milliseconds. */
  modifiedAt?: number | null;
}

export function etagOf(body: string | Buffer): string {
  return `"${hash('sha1', body)}"`;
}

/** A weak tag counts as its strong one, since whatever compresses an answer weakens its tag. */
export function listedTags(header: string | undefined): string[] | undefined {
  return header?.split(',').map((tag) => tag.trim().replace(/^W\//, ''));
}

/**
 * Sets ETag and Last-Modified, and tells whether the client's copy is current, so that 304 is the answer.
 *
 * HTTP dates have whole seconds, so another write could still share the second of a fresh change. Until that
 * second is over, Last-Modified names the one before, which never matches.
 */
export function isFresh(reply: FastifyReply, { etag, modifiedAt }: Validators): boolean {
  const { headers, method } = reply.request;
  // A date that a fast clock wrote would hide every change until that day.
  const changedAt = modifiedAt != null && isFromFastClock(modifiedAt) ? Date.now() : modifiedAt;
  const second = changedAt == null ? null : Math.floor(changedAt / 1000) * 1000;
  if (etag !== undefined) reply.header('etag', etag);
  if (second !== null) {
    reply.header(
      'last-modified',
      new Date(Date.now() < second + 1000 ? second - 1000 : second).toUTCString(),
    );
  }
  if (method !== 'GET' && method !== 'HEAD') return false;
  const known = listedTags(headers['if-none-match']);
  if (known) return known.some((tag) => tag === '*' || tag === etag);
  const since = Date.parse(headers['if-modified-since'] ?? '');
  return second !== null && since >= second && !isFromFastClock(since);
}
