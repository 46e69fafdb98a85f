import { createHash } from 'node:crypto';
import type { FastifyReply } from 'fastify';
import { coreSettings } from '../../platform/core-settings.js';
import { bodyOf } from '../../platform/graph/answer-memory.js';
import type { RestCall } from '../conventions/call.js';
import { type Validators, etagOf, isFresh } from '../conventions/conditional.js';
import type { Resource } from './fields.js';
import type { Window } from './parameters.js';

/** Sets the caching headers, and tells whether 304 is the answer. */
export function isUnchanged({ reply, services }: RestCall, validators: Validators): boolean {
  const audience = services.settings.of(coreSettings).private ? 'private' : 'public';
  // Without a lifetime, a cache may guess one from Last-Modified and serve a stale list.
  reply.header('cache-control', `${audience}, must-revalidate`).header('expires', '0');
  return isFresh(reply, validators);
}

/** `changes` are the times of all that the body was made from. If one is unknown, only the ETag is sent. */
export function sendJson(
  call: RestCall,
  body: unknown,
  ...changes: (string | null | undefined)[]
): FastifyReply {
  const { reply, services } = call;
  const { answers } = services.gateway;
  const latest = Math.max(...changes.map((time) => Date.parse(time ?? '')));
  const send = (bytes: Buffer | Buffer[], etag: string): FastifyReply =>
    isUnchanged(call, { etag, modifiedAt: Number.isFinite(latest) ? latest : null })
      ? reply.code(304).send()
      : reply
          .type('application/json; charset=utf-8')
          .send(Array.isArray(bytes) ? bodyOf(reply, bytes) : bytes);
  if (!answers.isLarge(reply.raw)) {
    const bytes = Buffer.from(JSON.stringify(body));
    return send(bytes, etagOf(bytes));
  }
  const digest = createHash('sha1');
  answers
    .write(body, answers.limits, (piece) => digest.update(piece))
    .then((pieces) => void send(pieces, `"${digest.digest('hex')}"`))
    .catch((error: unknown) => void reply.send(error));
  return reply;
}

/** The Ruby gem escapes a link again without decoding it, so whatever can stay bare does. */
function escape(text: string): string {
  return encodeURIComponent(text)
    .replaceAll('%20', '+')
    .replaceAll(/%(2C|2F|3A|40)/g, (code) => decodeURIComponent(code));
}

/** A list's body. Its links keep the caller's other parameters. */
export function paginated(
  { query }: RestCall,
  path: string,
  { first: limit, offset }: Window,
  total: number,
  results: readonly Resource[],
): Resource {
  const kept = [...query]
    .filter(([name]) => name !== 'limit' && name !== 'offset')
    .map(([name, value]) => `${escape(name)}=${escape(value)}&`)
    .join('');
  const link = (start: number): string => `${path}?${kept}limit=${limit}&offset=${start}`;
  const pagination = {
    limit,
    offset,
    first: link(0),
    previous: offset > 0 ? link(Math.max(offset - limit, 0)) : null,
    current: link(offset),
    next: offset + limit < total ? link(offset + limit) : null,
    total,
  };
  return { pagination, results };
}
