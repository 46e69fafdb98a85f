import type { ApolloServerPlugin } from '@apollo/server';
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import type { GraphQLError, GraphQLFormattedError } from 'graphql';
import type { RequestIdentity } from '../caller.js';
import type { Logger } from '../logging.js';

/** Apollo Server options that hold whatever NODE_ENV says. */
export function apolloOptions(logger: Logger): {
  logger: Logger;
  introspection: true;
  includeStacktraceInErrorResponses: false;
  stopOnTerminationSignals: false;
  persistedQueries: false;
  formatError(formatted: GraphQLFormattedError): GraphQLFormattedError;
} {
  return {
    logger,
    introspection: true,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    persistedQueries: false,
    // A malformed HTTP request is refused before any plugin runs, with a code that is not one of ours.
    formatError: (formatted) =>
      formatted.extensions?.code === 'BAD_REQUEST'
        ? { ...formatted, extensions: { code: 'BAD_USER_INPUT' } }
        : formatted,
  };
}

/** Turns off everything that reports to Apollo or loads from it, even where APOLLO_KEY is set. */
export function offlinePlugins(): ApolloServerPlugin[] {
  return [
    ApolloServerPluginUsageReportingDisabled(),
    ApolloServerPluginSchemaReportingDisabled(),
    ApolloServerPluginLandingPageDisabled(),
    ApolloServerPluginInlineTraceDisabled(),
    ApolloServerPluginCacheControlDisabled(),
  ];
}

/** Formats errors in a plugin because Apollo's own `formatError` hook is not told the request id. */
export function errorPlugin<Context extends RequestIdentity>(
  format: (error: GraphQLError, context: Context) => GraphQLFormattedError,
): ApolloServerPlugin<Context> {
  return {
    requestDidStart: async () => ({
      async willSendResponse({ errors, response, contextValue }) {
        if (!errors || response.body.kind !== 'single') return;
        response.body.singleResult.errors = errors.map((error) => format(error, contextValue));
      },
    }),
  };
}
