import { z } from 'zod';
import { type ErrorCode, type Problem, type PublicError, notFound } from '../../platform/errors.js';
import { HTTP_STATUS } from '../../platform/http/errors.js';
import type { Answer } from './answers.js';

export const DOCUMENTATION_PATH = '/meta/docs';

export const errorShape = z.object({
  message: z.string(),
  documentation_url: z.string().optional(),
  errors: z.array(z.looseObject({ resource: z.string(), field: z.string(), code: z.string() })).optional(),
});

const STATUS: Readonly<Record<ErrorCode, number>> = { ...HTTP_STATUS, RATE_LIMITED: 403 };
const STATUS_BY_REASON: Readonly<Record<string, number>> = { NOT_ACCEPTABLE: 406, PRECONDITION_FAILED: 412 };

/** The specification gives these with no `documentation_url`. */
const BARE_MESSAGES: Readonly<Record<string, string>> = {
  MALFORMED_JSON: 'Problems parsing JSON',
  NOT_AN_OBJECT: 'Body should be a JSON object',
};

const SECTIONS: Readonly<Record<string, string>> = {
  RATE_LIMIT: '#rate-limiting',
  ABUSE_LIMIT: '#abuse-rate-limits',
};

/** For each resource, the graph's input fields that go by another name here. */
const FIELD_NAMES = {
  User: { displayName: 'name', description: 'bio', websiteUrl: 'blog' },
  Organization: { displayName: 'name', websiteUrl: 'blog' },
  Authorization: { noteUrl: 'note_url', expiresAt: 'expires_at', application: 'client_id' },
  Repository: { websiteUrl: 'homepage', timeZone: 'Time-Zone' },
  Commit: { timeZone: 'Time-Zone' },
  Article: {},
  Notification: {},
  Request: {},
};

export type Resource = keyof typeof FIELD_NAMES;

/** Hidden and missing look the same. */
export function found<Value>(value: Value | null | undefined): Value {
  if (value == null) throw notFound('Not Found');
  return value;
}

function describeProblem(resource: Resource, { field, code, message }: Problem): object {
  const names: Readonly<Record<string, string>> = FIELD_NAMES[resource];
  const place = { resource, field: names[field] ?? field };
  return code === 'missing' ? { ...place, code: 'missing_field' } : { ...place, code, message };
}

/** Clients choose their exception by the exact words of a 404 or 401. */
function wordsFor({ code, message, details }: PublicError): string {
  if (code === 'NOT_FOUND') return 'Not Found';
  if (code !== 'UNAUTHENTICATED') return message;
  return details.reason === 'BAD_CREDENTIALS' ? 'Bad credentials' : 'Requires authentication';
}

export function errorAnswer(error: PublicError, resource: Resource, publicUrl: string): Answer {
  const { reason = '', problems } = error.details;
  if (problems) {
    const errors = problems.map((problem) => describeProblem(resource, problem));
    return { status: 422, data: { message: 'Validation Failed', errors } };
  }
  const bare = BARE_MESSAGES[reason];
  const documentation_url = `${publicUrl}${DOCUMENTATION_PATH}${SECTIONS[reason] ?? ''}`;
  return {
    status: STATUS_BY_REASON[reason] ?? STATUS[error.code],
    data: bare ? { message: bare } : { message: wordsFor(error), documentation_url },
  };
}
