import type { GraphQLFormattedError } from 'graphql';
import type { Operation } from '../../platform/graph/operation.js';

/** A failure, with a message that can be shown as it is. */
export class RequestError extends Error {
  constructor(
    message: string,
    readonly code?: unknown,
    /** The arguments or input fields that the server found fault with. */
    readonly fields: readonly string[] = [],
  ) {
    super(message);
  }
}

export function hasCode(
  error: Error | null,
  code: 'UNAUTHENTICATED' | 'FORBIDDEN' | 'BAD_USER_INPUT',
): error is RequestError {
  return error instanceof RequestError && error.code === code;
}

/** `problem` is set when part of the answer is missing. */
export interface Answer<Result> {
  data: Result;
  problem: RequestError | null;
}

/** Fires `unauthenticated` when the server asks for a sign-in, as it does once a session has ended. */
export const refusals = new EventTarget();

export function firstProblem(body: unknown): RequestError | null {
  const [error] = (body as { errors?: GraphQLFormattedError[] } | null)?.errors ?? [];
  if (!error) return null;
  if (error.extensions?.code === 'UNAUTHENTICATED') refusals.dispatchEvent(new Event('unauthenticated'));
  const problems = (error.extensions?.problems ?? []) as { field: string }[];
  return new RequestError(
    error.message,
    error.extensions?.code,
    problems.map(({ field }) => field),
  );
}

function bodyOf(content: unknown): RequestInit {
  if (content === undefined) return {};
  return content instanceof Blob
    ? { headers: { 'content-type': 'application/octet-stream' }, body: content }
    : { headers: { 'content-type': 'application/json' }, body: JSON.stringify(content) };
}

/** The JSON of a successful response; null for an empty one. `content` is a file, or else is sent as JSON. */
export async function fetchJson<Body>(path: string, method = 'GET', content?: unknown): Promise<Body> {
  const response = await fetch(path, { method, ...bodyOf(content) }).catch(() => {
    throw new RequestError('The server cannot be reached. Check your connection, and that it is running.');
  });
  if (response.status === 204) return null as Body;
  const body: unknown = await response.json().catch(() => null);
  if (response.ok && body !== null) return body as Body;
  const fault = response.ok ? 'broke off its answer' : `answered with status ${response.status}`;
  throw firstProblem(body) ?? new RequestError(`The server ${fault}.`);
}

/** As much of a query's answer as there is. Throws if there is none. */
export async function ask<Result, Variables>(
  { source }: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
): Promise<Answer<Result>> {
  const body = await fetchJson<{ data?: Result }>('/graphql', 'POST', { query: source, variables });
  const problem = firstProblem(body);
  if (!body.data || (problem && Object.values(body.data).every((value) => value === null))) {
    throw problem ?? new RequestError('The server gave no answer.');
  }
  return { data: body.data, problem };
}

/** The whole answer, or else an error. */
export async function run<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
): Promise<Result> {
  const { data, problem } = await ask(operation, variables);
  if (problem) throw problem;
  return data;
}
