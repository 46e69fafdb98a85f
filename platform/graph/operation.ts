import type { FormattedExecutionResult, GraphQLFormattedError } from 'graphql';
import type { RequestIdentity } from '../caller.js';
import { type ErrorDetails, PublicError, isErrorCode } from '../errors.js';

/** A fixed GraphQL document, generated with its types from a `.graphql` file. */
export interface Operation<Result = unknown, Variables = never> {
  name: string;
  source: string;
  /** Set when the operation goes straight to one subgraph instead of through the gateway. */
  subgraph: string | null;
  /** Set when the gateway's plan is one fetch from this subgraph, whose answer then needs no merging. */
  forwardTo?: string;
  /** Carries the types; never present. */
  types?: (variables: Variables) => Result;
}

export interface GraphClient {
  /** The whole result, or the first error as a `PublicError`. Partial data is never returned. */
  run<Result, Variables>(
    operation: Operation<Result, Variables>,
    variables: NoInfer<Variables>,
    identity: RequestIdentity,
  ): Promise<Result>;
}

export interface GraphRequest {
  query: string;
  operationName?: string | undefined;
  variables?: Record<string, unknown> | undefined;
}

export function toPublicError({ message, extensions }: GraphQLFormattedError): PublicError {
  const { code, ...details } = extensions ?? {};
  return new PublicError(
    isErrorCode(code) ? code : 'INTERNAL_SERVER_ERROR',
    message,
    details as ErrorDetails,
  );
}

/** Throws unless the result is whole. */
export function requireData<Result>({ data, errors }: FormattedExecutionResult): Result {
  if (errors?.[0]) throw toPublicError(errors[0]);
  if (!data) throw new PublicError('INTERNAL_SERVER_ERROR', 'The operation gave no result.');
  return data as Result;
}
