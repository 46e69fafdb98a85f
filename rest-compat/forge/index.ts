import { STATUS_CODES } from 'node:http';
import multipart from '@fastify/multipart';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { DoorServices } from '../../gateway/services.js';
import { invalidField } from '../../platform/errors.js';
import { type RestApi, type Route, addRoutes } from '../conventions/api.js';
import { sendForgeError } from './errors.js';
import { fileRoutes } from './files.js';
import { moduleRoutes } from './modules.js';
import { releaseRoutes } from './releases.js';
import { refuseOtherRequests } from './unmatched.js';
import { MULTIPART_OPTIONS } from './uploads.js';
import { userRoutes } from './users.js';
import { v1Routes } from './v1.js';

/** librarian-puppet can send no credentials at all, but like every client it keeps a base path. */
const TOKEN_BASE = '/forge/token/:token';

function moveTokenToHeader({ params, raw }: FastifyRequest): void {
  const { token } = params as { token?: string };
  if (token !== undefined) raw.headers.authorization = `Bearer ${token}`;
}

function setCommonHeaders(reply: FastifyReply): void {
  reply
    .header('status', `${reply.statusCode} ${STATUS_CODES[reply.statusCode]}`)
    .header('x-frame-options', 'sameorigin')
    .header('x-xss-protection', '1; mode=block');
}

/** The same route again for each way of writing its slug with `/` in place of a dash. */
function withSlashedSlugs(route: Route): Route[] {
  const slashes = { modules: ['/:name'], releases: ['/:name', '/:name/:version'] };
  const resource = /^\/(modules|releases)\/:slug/.exec(route.path)?.[1] as keyof typeof slashes | undefined;
  const tails = resource ? slashes[resource] : [];
  return [route, ...tails.map((tail) => ({ ...route, path: route.path.replace(':slug', `:slug${tail}`) }))];
}

function forgeApi(name: string, title: string, prefix: string, routes: readonly Route[]): RestApi {
  return {
    name,
    prefixes: [prefix, `/forge${prefix}`, `${TOKEN_BASE}${prefix}`],
    about: { title, error: 'application/json' },
    routes,
    sendError: sendForgeError,
    async mount(scope: FastifyInstance, services: DoorServices) {
      await scope.register(multipart, MULTIPART_OPTIONS);
      scope.addHook('onRequest', (request, _reply, done) => {
        moveTokenToHeader(request);
        if (request.headers['user-agent']) done();
        else done(invalidField('User-Agent', 'Every request must have a User-Agent header.', 'missing'));
      });
      scope.addHook('onSend', (_request, reply, _payload, done) => {
        setCommonHeaders(reply);
        done();
      });
      const spelledRoutes = routes.flatMap(withSlashedSlugs);
      addRoutes(scope, services, spelledRoutes);
      refuseOtherRequests(scope, spelledRoutes);
    },
  };
}

export const forgeApis: readonly RestApi[] = [
  forgeApi('forge', 'Forge API v3', '/v3', [...userRoutes, ...moduleRoutes, ...releaseRoutes, ...fileRoutes]),
  forgeApi('forge-v1', 'Forge API v1', '/api/v1', v1Routes),
];
