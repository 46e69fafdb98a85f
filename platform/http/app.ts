import Fastify, { type FastifyInstance } from 'fastify';
import { coreSettings } from '../core-settings.js';
import { CommandError } from '../errors.js';
import { newId } from '../ids.js';
import type { Logger } from '../logging.js';
import type { Settings } from '../settings.js';

const SOUND_REQUEST_ID = /^[\w.:-]{1,64}$/;

/** Routing with request ids and an access log. No body is parsed: each route reads its own, under its own limit. */
export function createApp(settings: Settings, logger: Logger): FastifyInstance {
  const app = createRouter(settings.of(coreSettings).trustedProxies);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    done();
  });
  app.addHook('onResponse', (request, reply, done) => {
    // A client that is still sending reads our answer only once we have taken the rest.
    if (!request.raw.readableEnded) request.raw.resume();
    // The query string is left out because it can hold secrets.
    const path = request.url.split('?', 1)[0];
    const { method, id: requestId } = request;
    const entry = { requestId, method, path, status: reply.statusCode, ms: Math.round(reply.elapsedTime) };
    logger[path === '/healthz' ? 'debug' : 'info'](entry, 'request');
    done();
  });
  return app;
}

function createRouter(proxies: readonly string[]): FastifyInstance {
  try {
    return Fastify({
      trustProxy: proxies.length > 0 && [...proxies],
      routerOptions: { ignoreDuplicateSlashes: true, ignoreTrailingSlash: true, maxParamLength: 2048 },
      genReqId({ headers }) {
        const given = headers['x-request-id'];
        return typeof given === 'string' && SOUND_REQUEST_ID.test(given) ? given : newId();
      },
    });
  } catch {
    throw new CommandError('--trusted-proxies must list IP addresses or ranges such as 10.0.0.0/8.');
  }
}
