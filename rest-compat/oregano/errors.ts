import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { ErrorCode, PublicError } from '../../platform/errors.js';

export const errorShape = z.object({ message: z.string(), issue_kind: z.string() });

type Answer = readonly [status: number, issueKind: string];

// A compiler's failures are 500, as on Puppet Server.
const BY_CODE: Readonly<Record<ErrorCode, Answer>> = {
  BAD_USER_INPUT: [400, 'RUNTIME_ERROR'],
  UNAUTHENTICATED: [403, 'FAILED_AUTHORIZATION'],
  FORBIDDEN: [403, 'FAILED_AUTHORIZATION'],
  NOT_FOUND: [404, 'RESOURCE_NOT_FOUND'],
  CONFLICT: [500, 'RUNTIME_ERROR'],
  LIMIT_EXCEEDED: [413, 'RUNTIME_ERROR'],
  RATE_LIMITED: [429, 'RUNTIME_ERROR'],
  UNAVAILABLE: [500, 'RUNTIME_ERROR'],
  INTERNAL_SERVER_ERROR: [500, 'RUNTIME_ERROR'],
};

// An agent takes a plain 503 as it does a 500. Never add Retry-After: it would sleep, and then fail all the same.
const OUT_OF_SERVICE: Answer = [503, 'RUNTIME_ERROR'];
const OUTAGES = ['OUTAGE', 'DISK_FULL'];

/** Reasons that are issue kinds in their own right. */
const STATUS_BY_REASON = new Map([
  ['MISSING_HEADER_FIELD', 400],
  ['HANDLER_NOT_FOUND', 404],
  ['ENVIRONMENT_NOT_FOUND', 404],
  ['UNSUPPORTED_METHOD', 405],
  ['UNSUPPORTED_FORMAT', 406],
  ['UNSUPPORTED_MEDIA_TYPE', 415],
]);

export function sendError({ code, message, details }: PublicError, reply: FastifyReply): FastifyReply {
  const { reason = '' } = details;
  const special = STATUS_BY_REASON.get(reason);
  const usual = OUTAGES.includes(reason) ? OUT_OF_SERVICE : BY_CODE[code];
  const [status, issueKind] = special === undefined ? usual : [special, reason];
  return reply.code(status).type('application/json; charset=utf-8').send({ message, issue_kind: issueKind });
}
