import type { FastifyInstance } from 'fastify';
import { notFound } from '../platform/errors.js';
import { answerWithin } from '../platform/graph/apollo-answers.js';
import { bodyStream } from '../platform/http/body.js';
import { sendGraphError } from '../platform/http/errors.js';
import { orMacaroon } from './macaroons.js';
import { readOperationRequest } from './operation-request.js';
import type { DoorServices } from './services.js';
import { identifyByHeaderOrCookie } from './session-cookie.js';
import { mountSession } from './session-routes.js';

/** /graphql, and the doors beside it for bytes and for a browser's session. */
export function mountGraphql(scope: FastifyInstance, services: DoorServices): void {
  const { gateway, authenticator, transfers, logger } = services;

  scope.setErrorHandler((error, request, reply) =>
    sendGraphError(reply, error, { logger, requestId: request.id }),
  );

  scope.all('/graphql', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    const caller = await orMacaroon(await identifyByHeaderOrCookie(request, services), request, services);
    await readOperationRequest(request, caller);
    const { answers, apollo } = gateway;
    return answerWithin(answers, apollo, { caller, requestId: request.id, allowance: answers.open() }, reply);
  });

  scope.post<{ Params: { subgraph: string } }>('/graphql/upload/:subgraph', async (request) => {
    // Any form could post here, so the cookie counts only with a media type that no form can send.
    const identified = /^application\/octet-stream$/i.test(request.headers['content-type'] ?? '')
      ? identifyByHeaderOrCookie(request, services)
      : authenticator.identify(request);
    const caller = await orMacaroon(await identified, request, services);
    const identity = { caller, requestId: request.id };
    return transfers.upload(request.params.subgraph, bodyStream(request), identity);
  });

  scope.get<{ Querystring: { token?: unknown } }>('/graphql/download', ({ query }, reply) =>
    transfers.send(reply.type('application/octet-stream'), String(query.token)),
  );

  mountSession(scope, services);

  scope.all('/graphql/*', () => {
    throw notFound('Send operations to /graphql.');
  });
}
