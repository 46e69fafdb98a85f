import type { GraphQLError, GraphQLFormattedError } from 'graphql';
import { explainStorageFailure } from '../database/failures.js';
import { PublicError } from '../errors.js';
import type { Logger } from '../logging.js';

/** Where to report a fault that the caller is not told about. */
export interface FaultLog {
  logger: Logger;
  requestId: string;
}

/** Passes on an error written for the caller; logs any other and replaces it. */
export function maskError(error: unknown, { logger, requestId }: FaultLog): PublicError {
  if (error instanceof PublicError) return error;
  logger.error({ err: error, requestId }, 'request failed');
  return (
    explainStorageFailure(error) ??
    new PublicError(
      'INTERNAL_SERVER_ERROR',
      `Something went wrong. The server log has it under request ${requestId}.`,
    )
  );
}

/** graphql-js quotes a whole bad variable, passwords and all. Its name and the cause are enough. */
function withoutValue({ message, originalError }: GraphQLError): string {
  const variable = /^Variable "\$\w+" got invalid value/.exec(message)?.[0];
  if (variable === undefined) return message;
  const cause = originalError?.message ?? message.slice(message.lastIndexOf('; ') + 2);
  const place = / at "([\w.[\]]+)"; /.exec(message)?.[1];
  return `${variable.replace('invalid', 'an invalid')}${place ? ` at "${place}"` : ''}: ${cause.replace(/(cannot represent [^:]*):.*/s, '$1.')}`;
}

/** An error with no path arose before execution, from the request itself. */
export function formatError(error: GraphQLError, log: FaultLog): GraphQLFormattedError {
  const cause = error.originalError ?? error;
  if (error.path === undefined && !(cause instanceof PublicError)) {
    const { locations } = error;
    return {
      message: withoutValue(error),
      ...(locations && { locations }),
      extensions: { code: 'BAD_USER_INPUT' },
    };
  }
  const { message, code, details } = maskError(cause, log);
  return { message, ...(error.path && { path: error.path }), extensions: { code, ...details } };
}
