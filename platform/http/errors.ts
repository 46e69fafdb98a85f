import type { FastifyReply } from 'fastify';
import { type ErrorCode, type PublicError, badInput, limitExceeded, systemCode } from '../errors.js';
import { type FaultLog, maskError } from '../graph/masking.js';

/** The usual status for each code. An API whose document says otherwise overrides entries. */
export const HTTP_STATUS: Readonly<Record<ErrorCode, number>> = {
  BAD_USER_INPUT: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
  RATE_LIMITED: 429,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

/** Like `maskError`, but knows the refusals that Fastify and its plugins make. */
export function maskHttpError(error: unknown, log: FaultLog): PublicError {
  if (error instanceof Error && systemCode(error)?.startsWith('FST_') && 'statusCode' in error) {
    if (error.statusCode === 413) return limitExceeded(error.message);
    if (Number(error.statusCode) < 500) return badInput(error.message);
  }
  return maskError(error, log);
}

/** Answers in GraphQL's error format, for a failure outside any operation. */
export function sendGraphError(reply: FastifyReply, error: unknown, log: FaultLog): FastifyReply {
  const { message, code, details } = maskHttpError(error, log);
  return reply
    .code(HTTP_STATUS[code])
    .type('application/json; charset=utf-8')
    .send({ errors: [{ message, extensions: { code, ...details } }] });
}
