import type { FastifyReply, FastifyRequest } from 'fastify';
import type { DoorServices } from '../../gateway/services.js';
import { asSystem } from '../../platform/caller.js';
import { PublicError, notFound } from '../../platform/errors.js';
import { bodyStream } from '../../platform/http/body.js';
import { MIB } from '../../platform/units.js';
import { sendJson } from './answers.js';
import { type Mount, StoreCall } from './call.js';
import { askForLogin, identify } from './credentials.js';
import { needsLogin, wrongMethod } from './errors.js';
import type { Router } from './router.js';
import { CharmStoreAbout } from './routes/admin.generated.js';

const MAX_DISCARDED_BYTES = 1024 * MIB;

// Open to any origin, but never with cookies: a page elsewhere has to send its own credentials.
const CORS_HEADERS = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'WWW-Authenticate, Content-Sha384, Content-Sha256, Entity-Id',
};

const PREFLIGHT_HEADERS = {
  'access-control-allow-methods': 'DELETE, GET, HEAD, POST, PUT',
  'access-control-allow-headers':
    'Authorization, Bakery-Protocol-Version, Content-Type, Macaroons, Range, X-Requested-With',
  'access-control-max-age': '600',
};

/** Clients send a whole upload before they read, and would see a broken pipe in place of an early answer. */
async function discardBody(request: FastifyRequest): Promise<void> {
  if (request.method === 'GET' || request.raw.readableEnded) return;
  let size = 0;
  for await (const piece of bodyStream(request)) {
    if ((size += piece.length) > MAX_DISCARDED_BYTES) return;
  }
}

async function answer(
  router: Router,
  mount: Mount,
  services: DoorServices,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const isSeries = async (name: string): Promise<boolean> => {
    const { charmStore } = await services.gateway.run(
      CharmStoreAbout,
      {},
      asSystem({ requestId: request.id }),
    );
    return name === 'bundle' || charmStore.series.includes(name);
  };
  const match = await router.match((request.params as { '*'?: string })['*'] ?? '', isSeries);
  if (!match) throw notFound('not found');
  const route = match.routes.find(
    ({ method }) => method === (request.method === 'HEAD' ? 'GET' : request.method),
  );
  if (!route) {
    reply.header('allow', match.routes.map(({ method }) => method).join(', '));
    throw wrongMethod(request.method);
  }
  const caller = await (route.ignoresMacaroons
    ? services.authenticator.identify(request)
    : identify(request, services));
  const call = new StoreCall(request, reply, { caller, requestId: request.id }, services, mount, match);
  try {
    const body = await route.handle(call);
    // A reply is a thenable, so awaiting one that was sent gives undefined.
    if (reply.sent || reply.raw.headersSent) return await reply;
    await discardBody(request);
    return await (body === undefined ? reply.send() : sendJson(reply, body));
  } catch (error) {
    // In a path, a malformed id is just a path that leads nowhere.
    if (match.id && error instanceof PublicError && error.details.reason === 'MALFORMED_ID')
      throw notFound(error.message);
    if (!needsLogin(error)) throw error;
    await discardBody(request);
    return askForLogin(call, error.message);
  }
}

export function createHandler(
  router: Router,
  mount: Mount,
  services: DoorServices,
): (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply> {
  return async (request, reply) => {
    reply.headers(CORS_HEADERS);
    if (request.method === 'OPTIONS') return reply.headers(PREFLIGHT_HEADERS).send();
    try {
      return await answer(
        router,
        mount,
        services,
        request,
        reply.header('cache-control', 'private, no-cache'),
      );
    } catch (error) {
      await discardBody(request);
      throw error;
    }
  };
}
