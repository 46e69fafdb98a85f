import type { FastifyReply, FastifyRequest } from 'fastify';
import type { DoorServices } from '../../gateway/services.js';
import type { Caller } from '../../platform/caller.js';
import {
  type ErrorCode,
  type PublicError,
  badInput,
  notFound,
  unauthenticated,
} from '../../platform/errors.js';
import { type RestApi, addRoutes } from '../conventions/api.js';
import { routes } from './routes.js';

const QUERY_PREFIX = '/pdb/query';

// A query past a limit is 400 too, since Bolt takes any other failure as a reason to try the next server.
const STATUSES: Readonly<Record<ErrorCode, number>> = {
  BAD_USER_INPUT: 400,
  LIMIT_EXCEEDED: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  RATE_LIMITED: 429,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

const LEFT_OUT =
  /\/(reports|events|event-counts|aggregate-event-counts|catalogs|catalog-inputs|catalog-input-contents|edges|factsets|fact-paths|packages|package-inventory|producers)(\/|$)/;

/** What pypuppetdb sends when it has no password: "None:None". */
const NO_PASSWORD = 'Basic Tm9uZTpOb25l';

function sendError({ code, message, details }: PublicError, reply: FastifyReply): FastifyReply {
  reply.code(details.reason === 'UNSUPPORTED_METHOD' ? 405 : STATUSES[code]);
  if (code === 'NOT_FOUND') return reply.type('application/json; charset=utf-8').send({ error: message });
  if (code === 'UNAUTHENTICATED') reply.header('www-authenticate', 'Bearer');
  return reply.type('text/plain; charset=utf-8').send(message);
}

async function identify({ authenticator }: DoorServices, request: FastifyRequest): Promise<Caller> {
  const { authorization, 'x-authentication': token } = request.headers;
  if (typeof token === 'string' && token !== '') return authenticator.signIn({ token }, request);
  if (authorization === NO_PASSWORD) delete request.headers.authorization;
  const caller = await authenticator.identify(request);
  if (caller.kind !== 'anonymous') return caller;
  throw unauthenticated(
    'Send a token as "Authorization: Bearer" or in X-Authentication, or show a certificate.',
  );
}

function refuse({ method, url }: FastifyRequest, reply: FastifyReply): never {
  const path = url.replace(/\?.*/s, '');
  const [, name] = LEFT_OUT.exec(path) ?? [];
  if (!path.includes(QUERY_PREFIX))
    throw badInput(`${path} is not supported: only ${QUERY_PREFIX}/v4 is served.`);
  if (name) throw badInput(`The entity "${name}" is not supported.`);
  if (['GET', 'HEAD', 'POST'].includes(method)) throw notFound(`No route for ${method} ${path}.`);
  reply.header('allow', 'GET, POST');
  throw badInput(`${method} is not allowed, since queries only read.`, { reason: 'UNSUPPORTED_METHOD' });
}

export const puppetDbApis: readonly RestApi[] = [
  {
    name: 'puppetdb',
    prefixes: [QUERY_PREFIX, '/pdb/cmd', '/pdb/admin', '/pdb/meta', '/pdb/ext'],
    about: {
      title: 'PuppetDB query API',
      description: 'Each route also takes POST, with its parameters in a JSON body.',
      prefixes: [QUERY_PREFIX],
      credentials: ['bearer', 'x-authentication', 'certificate'],
    },
    routes,
    sendError,
    mount(scope, services) {
      const posted = routes.map((route) => ({ ...route, method: 'POST' as const }));
      if (scope.prefix === QUERY_PREFIX)
        addRoutes(scope, services, [...routes, ...posted], (request) => identify(services, request));
      scope.all('/', refuse);
      scope.all('/*', refuse);
    },
  },
];
