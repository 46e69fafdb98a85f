import type { GraphQLError, GraphQLFormattedError } from 'graphql';
import { isErrorCode } from '../platform/errors.js';
import { type FaultLog, formatError, maskError } from '../platform/graph/masking.js';

const REQUEST_FAULTS = new Set<unknown>([
  undefined,
  'BAD_REQUEST',
  'BAD_USER_INPUT',
  'GRAPHQL_PARSE_FAILED',
  'GRAPHQL_VALIDATION_FAILED',
  'OPERATION_RESOLUTION_FAILURE',
]);

/** Decides what a client sees. Subgraphs have masked their own errors; the gateway's own are masked here. */
export function formatGatewayError(error: GraphQLError, log: FaultLog): GraphQLFormattedError {
  const { code, reason, problems, retryAfterSeconds, serviceName, http } = error.extensions;
  // Apollo Client sends the whole query when it sees this code.
  if (code === 'PERSISTED_QUERY_NOT_FOUND') return { message: error.message, extensions: { code } };
  const path = error.path && { path: error.path };
  const ours = serviceName !== undefined || (code !== 'BAD_USER_INPUT' && code !== 'INTERNAL_SERVER_ERROR');
  if (ours && isErrorCode(code)) {
    const details = {
      ...(reason !== undefined && { reason }),
      ...(problems !== undefined && { problems }),
      ...(retryAfterSeconds !== undefined && { retryAfterSeconds }),
    };
    return { message: error.message, ...path, extensions: { code, ...details } };
  }
  const blamesRequest = REQUEST_FAULTS.has(code) && (code ?? error.nodes ?? http) !== undefined;
  if (blamesRequest && !path) return formatError(error, log);
  const masked = maskError(error.originalError ?? error, log);
  return { message: masked.message, ...path, extensions: { code: masked.code } };
}
