import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify';
import { coreSettings } from '../core-settings.js';
import { CommandError, type PublicError, badInput } from '../errors.js';
import type { Logger } from '../logging.js';
import type { Settings } from '../settings.js';
import { MIB } from '../units.js';
import { limitHeldBodies } from './body-budget.js';
import { compressAnswers } from './compression.js';
import { cutConnection } from './cuts.js';
import { sendGraphError } from './errors.js';

const SOUND_REQUEST_ID = /^[\w.:-]{1,64}$/;

/** Answers a request whose path no route can be chosen for. */
type Refuse = (error: PublicError, reply: FastifyReply) => FastifyReply;

/** Routing with request ids and an access log. No body is parsed: each route reads its own, under its own limit. */
export function createApp(
  settings: Settings,
  logger: Logger,
  refuse: Refuse = (error, reply) => sendGraphError(reply, error, { logger, requestId: reply.request.id }),
): FastifyInstance {
  const { trustedProxies, bodyMemoryMib } = settings.of(coreSettings);
  const app = createRouter(trustedProxies, refuse);
  limitHeldBodies(app, bodyMemoryMib * MIB);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    done();
  });
  app.addHook('onSend', (request, reply, payload, done) => {
    if (payload instanceof Readable) {
      // Once the status has gone out, only a broken connection can tell the client that the body is not whole.
      payload.once('error', (err) => {
        const cut = { cause: 'The answer failed part of the way through.', requestId: request.id, err };
        if (reply.raw.headersSent) cutConnection(logger, request.raw.socket, cut);
      });
    }
    done();
  });
  compressAnswers(app);
  app.addHook('onResponse', (request, reply, done) => {
    // A client that is still sending reads our answer only once we have taken the rest.
    if (!request.raw.readableEnded) request.raw.resume();
    // The query string is left out because it can hold secrets, as can a path of the form /token/SECRET.
    const path = request.url.split('?', 1)[0]?.replace(/\/token\/+[^/]+/i, '/token/:token');
    const { method, id: requestId } = request;
    const entry = { requestId, method, path, status: reply.statusCode, ms: Math.round(reply.elapsedTime) };
    logger[path === '/healthz' || path === '/readyz' ? 'debug' : 'info'](entry, 'request');
    done();
  });
  return app;
}

function createRouter(proxies: readonly string[], refuse: Refuse): FastifyInstance {
  try {
    return Fastify({
      trustProxy: proxies.length > 0 && [...proxies],
      routerOptions: { ignoreDuplicateSlashes: true, ignoreTrailingSlash: true, maxParamLength: 2048 },
      frameworkErrors(error, _request, reply) {
        const cause =
          error.code === 'FST_ERR_BAD_URL' ? 'has a malformed percent escape' : 'has a part that is too long';
        void refuse(badInput(`The path ${cause}.`), reply);
      },
      genReqId({ headers }) {
        const given = headers['x-request-id'];
        return typeof given === 'string' && SOUND_REQUEST_ID.test(given) ? given : randomUUID();
      },
    });
  } catch {
    throw new CommandError('--trusted-proxies must list IP addresses or ranges such as 10.0.0.0/8.');
  }
}
