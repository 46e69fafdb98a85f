import type { FastifyReply } from 'fastify';
import { type ErrorCode, PublicError, badInput, notFound } from '../../platform/errors.js';
import { sendJson } from './answers.js';

export interface ErrorBody {
  Message: string;
  Code: string;
  Info?: Record<string, ErrorBody>;
}

type Answer = readonly [status: number, code: string];

const BY_CODE: Record<ErrorCode, Answer> = {
  BAD_USER_INPUT: [400, 'bad request'],
  UNAUTHENTICATED: [401, 'unauthorized'],
  FORBIDDEN: [403, 'forbidden'],
  NOT_FOUND: [404, 'not found'],
  CONFLICT: [409, 'duplicate upload'],
  LIMIT_EXCEEDED: [413, 'bad request'],
  RATE_LIMITED: [429, 'service unavailable'],
  INTERNAL_SERVER_ERROR: [500, ''],
  UNAVAILABLE: [503, 'service unavailable'],
};

const BY_REASON = new Map<string | undefined, Answer>([
  ['ACCESS_DENIED', [401, 'unauthorized']],
  ['NO_METADATA', [404, 'metadata not found']],
  ['WRONG_METHOD', [405, 'method not allowed']],
]);

function answerTo({ code, details }: PublicError): Answer {
  return BY_REASON.get(details.reason) ?? BY_CODE[code];
}

export function errorBody(error: PublicError): ErrorBody {
  return { Message: error.message, Code: answerTo(error)[1] };
}

export function sendError(error: PublicError, reply: FastifyReply): FastifyReply {
  const [status] = answerTo(error);
  // 413 speaks of a body, which a GET does not have.
  const fitted = status === 413 && reply.request.method === 'GET' ? 400 : status;
  return sendJson(reply.code(fitted).header('cache-control', 'no-store'), errorBody(error));
}

export function noSuchId(id: string): PublicError {
  return notFound(`no matching charm or bundle for "cs:${id.replace(/^cs:/, '')}"`);
}

export function noMetadata(): PublicError {
  return notFound('metadata not found', { reason: 'NO_METADATA' });
}

export function wrongMethod(method: string): PublicError {
  return badInput(`${method} not allowed`, { reason: 'WRONG_METHOD' });
}

/** Whether the client gave no credentials, and should be asked for some. */
export function needsLogin(error: unknown): error is PublicError {
  return (
    error instanceof PublicError &&
    error.code === 'UNAUTHENTICATED' &&
    error.details.reason !== 'BAD_CREDENTIALS'
  );
}
