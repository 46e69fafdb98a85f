import { fastifyApolloHandler } from '@as-integrations/fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { RequestIdentity } from '../platform/caller.js';
import { notFound } from '../platform/errors.js';
import { bodyStream, mediaTypeOf, readJson } from '../platform/http/body.js';
import { sendGraphError } from '../platform/http/errors.js';
import type { DoorServices } from './services.js';

const MAX_BODY_BYTES = 16 * 1024 * 1024;

/** /graphql, and the two doors beside it for bytes. */
export function mountGraphql(
  scope: FastifyInstance,
  { gateway, authenticator, transfers, logger }: DoorServices,
): void {
  const identify = async (request: FastifyRequest): Promise<RequestIdentity> => ({
    caller: await authenticator.identify(request),
    requestId: request.id,
  });

  scope.setErrorHandler((error, request, reply) =>
    sendGraphError(reply, error, { logger, requestId: request.id }),
  );

  scope.all('/graphql', async (request, reply) => {
    const identity = await identify(request);
    if (request.method === 'POST' && mediaTypeOf(request) === 'application/json') {
      request.body = await readJson(request, MAX_BODY_BYTES);
    }
    reply.header('cache-control', 'no-store');
    return fastifyApolloHandler(gateway.apollo, { context: async () => identity }).call(
      scope,
      request,
      reply,
    );
  });

  scope.post<{ Params: { subgraph: string } }>('/graphql/upload/:subgraph', async (request) =>
    transfers.upload(request.params.subgraph, bodyStream(request), await identify(request)),
  );

  scope.get<{ Querystring: { token?: unknown } }>('/graphql/download', ({ query }, reply) =>
    transfers.send(reply.type('application/octet-stream'), String(query.token)),
  );

  scope.all('/graphql/*', () => {
    throw notFound('Send operations to /graphql.');
  });
}
