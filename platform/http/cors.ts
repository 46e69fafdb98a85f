import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Setting } from '../settings.js';

const ANY_ORIGIN = '*';
const PREFLIGHT_HEADERS = {
  'access-control-allow-methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
  'access-control-max-age': '600',
};

/** As a browser writes it: in lower case, with no default port and no slash. */
function parseOrigin(text: string): string | undefined {
  if (text === ANY_ORIGIN) return text;
  const url = /^https?:\/\/[^*]+$/i.test(text) ? URL.parse(text) : null;
  return url && url.href === `${url.origin}/` ? url.origin : undefined;
}

const corsOrigins: Setting<readonly string[]> = {
  description: 'origins whose pages may call the APIs with a token, or * for any',
  placeholder: 'URL,URL',
  fallback: [],
  repeatable: true,
  expected: '* or origins such as https://wiki.example.com, with no path, separated by commas',
  parse(text) {
    const origins = text
      .split(/[\s,]+/)
      .filter(Boolean)
      .map(parseOrigin);
    return origins.length > 0 && origins.every((origin) => origin !== undefined) ? origins : undefined;
  },
};

export const corsSettings = { corsOrigins };

function varyByOrigin(reply: FastifyReply): void {
  const vary = String(reply.getHeader('vary') ?? '');
  if (!/\borigin\b/i.test(vary)) reply.header('vary', vary ? `${vary}, Origin` : 'Origin');
}

/**
 * Lets pages of these origins read our answers. Credentials are never allowed, so a browser adds no cookie or client
 * certificate: a page has only the rights of a token that it holds.
 */
export function allowOrigins(app: FastifyInstance, origins: readonly string[]): void {
  if (origins.length === 0) return;
  const isAllowed = ({ headers: { origin } }: FastifyRequest): boolean =>
    origin !== undefined && (origins.includes(origin) || origins.includes(ANY_ORIGIN));

  app.addHook('onRequest', (request, reply, done) => {
    // Also without an Origin, or a cache would hand that answer to a page.
    varyByOrigin(reply);
    if (!isAllowed(request)) return done();
    const { origin, 'access-control-request-headers': asked } = request.headers;
    reply.headers({ 'access-control-allow-origin': origin, 'access-control-expose-headers': '*' });
    if (request.method !== 'OPTIONS' || !request.headers['access-control-request-method']) return done();
    if (asked) reply.header('access-control-allow-headers', asked);
    void reply
      .code(204)
      .headers(PREFLIGHT_HEADERS)
      .header('vary', 'Origin, Access-Control-Request-Headers')
      .send();
  });
  // A route may have set a Vary of its own since.
  app.addHook('onSend', (_request, reply, _payload, done) => {
    varyByOrigin(reply);
    done();
  });
}
