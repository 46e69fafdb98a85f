import { GraphQLError } from 'graphql';

/** Every code that a client can meet. Each REST API maps these to its own statuses. */
export const ERROR_CODES = [
  'BAD_USER_INPUT',
  'UNAUTHENTICATED',
  'FORBIDDEN',
  'NOT_FOUND',
  'CONFLICT',
  'LIMIT_EXCEEDED',
  'RATE_LIMITED',
  'UNAVAILABLE',
  'INTERNAL_SERVER_ERROR',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** One fault in an input that may have several. */
export interface Problem {
  field: string;
  code: 'missing' | 'invalid' | 'already_exists';
  message: string;
}

export interface ErrorDetails {
  /** A finer cause than the code, for callers that must tell two refusals apart: `LOCKED_OUT`. */
  reason?: string;
  problems?: readonly Problem[];
  /** How long to wait before asking again, where that is known. */
  retryAfterSeconds?: number;
}

/** An error whose message is written for the caller. Any other error is logged and masked. */
export class PublicError extends GraphQLError {
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message, { extensions: { code, ...details } });
  }
}

type ErrorFactory = (message: string, details?: ErrorDetails) => PublicError;

function factory(code: ErrorCode): ErrorFactory {
  return (message, details) => new PublicError(code, message, details);
}

/** The input is wrong whoever sends it. Name the field and the value expected. */
export const badInput = factory('BAD_USER_INPUT');
/** Credentials are missing or wrong; signing in could help. */
export const unauthenticated = factory('UNAUTHENTICATED');
/** The caller is known and may not do this. */
export const forbidden = factory('FORBIDDEN');
/** The target of a write is missing, or hidden from the caller. Reads answer null instead. */
export const notFound = factory('NOT_FOUND');
/** The input is sound but the stored state does not allow it. */
export const conflict = factory('CONFLICT');
/** A stated size, depth or cost limit was passed. Give the limit. */
export const limitExceeded = factory('LIMIT_EXCEEDED');
/** The same request will work later. */
export const rateLimited = factory('RATE_LIMITED');
/** Something that we depend on is down, full or not installed. */
export const unavailable = factory('UNAVAILABLE');

/** The database or a subgraph cannot serve just now, whatever the request. */
export function outage(message: string): PublicError {
  return unavailable(message, { reason: 'OUTAGE' });
}

/** A bad value in one named field. */
export function invalidField(field: string, message: string, code: Problem['code'] = 'invalid'): PublicError {
  return badInput(message, { problems: [{ field, code, message }] });
}

/** Ends a command with one plain sentence and no stack trace. */
export class CommandError extends Error {}

export function noDataHere(): CommandError {
  return new CommandError('There is no fleetgraph data here; check --data and --database.');
}

export function isErrorCode(value: unknown): value is ErrorCode {
  return ERROR_CODES.includes(value as ErrorCode);
}

/** The `code` of a system or driver error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code: unknown = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
