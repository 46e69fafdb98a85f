import type { ApolloServerPlugin } from '@apollo/server';

/**
 * GraphQL over HTTP asks for 200 when a well-formed request is refused in plain JSON, since such a client
 * cannot tell our 400 from a proxy's. Apollo Server answers 400 whatever the client accepts.
 */
export function legacyStatusPlugin(): ApolloServerPlugin {
  return {
    requestDidStart: async () => ({
      async willSendResponse({ request, response, source }) {
        const readsStatuses = request.http?.headers
          .get('accept')
          ?.includes('application/graphql-response+json');
        if (response.http.status === 400 && source !== undefined && !readsStatuses)
          response.http.status = 200;
      },
    }),
  };
}
