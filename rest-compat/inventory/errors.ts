import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { ErrorCode, PublicError } from '../../platform/errors.js';

export const errorShape = z.object({ kind: z.string(), msg: z.string(), details: z.unknown() });

type Answer = readonly [status: number, kind: string];

// The API has no 401: it answers a missing token as it does a missing permission.
const BY_CODE: Readonly<Record<ErrorCode, Answer>> = {
  BAD_USER_INPUT: [400, 'schema-validation-error'],
  UNAUTHENTICATED: [403, 'not-permitted'],
  FORBIDDEN: [403, 'not-permitted'],
  NOT_FOUND: [404, 'not-found'],
  CONFLICT: [409, 'duplicate-certnames'],
  LIMIT_EXCEEDED: [413, 'limit-exceeded'],
  RATE_LIMITED: [429, 'limit-exceeded'],
  UNAVAILABLE: [503, 'unknown-error'],
  INTERNAL_SERVER_ERROR: [500, 'unknown-error'],
};

const BY_REASON = new Map<string | undefined, Answer>([
  ['MALFORMED_JSON', [400, 'json-parse-error']],
  ['UNKNOWN_ENCODING', [400, 'json-parse-error']],
  ['UNSUPPORTED_METHOD', [405, 'method-not-allowed']],
  ['NOT_ACCEPTABLE', [406, 'not-acceptable']],
  // Not 415: this is the status that the API documents.
  ['UNSUPPORTED_MEDIA_TYPE', [416, 'unsupported-type']],
]);

export function sendError(error: PublicError, reply: FastifyReply): FastifyReply {
  const [status, kind] = BY_REASON.get(error.details.reason) ?? BY_CODE[error.code];
  return reply
    .code(status)
    .type('application/json; charset=utf-8')
    .send({ kind: `puppetlabs.inventory/${kind}`, msg: error.message, details: detailsOf(error) });
}

function detailsOf({ code, details: { reason, problems = [] } }: PublicError): object | string {
  // The API documents an object, but an empty string for this one error.
  if (reason === 'NOT_ACCEPTABLE') return '';
  if (code === 'CONFLICT') return { certnames: problems.map(({ message }) => message) };
  return Object.fromEntries(problems.map(({ field, message }) => [field, message]));
}
