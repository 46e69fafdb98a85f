import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { badInput, notFound } from '../../platform/errors.js';
import type { RouteSummary } from './api.js';

/** The part of a route's path before its key: `/v3/catalog`. */
function endpointOf(path: string): string {
  return path.replace(/\/[:*].*/, '');
}

/**
 * Refuses what no route took: a wrong method with the reason UNSUPPORTED_METHOD, for the API to answer with
 * 405; a missing key as bad input; and anything else as not found, with the reason HANDLER_NOT_FOUND.
 */
export function refuseUnmatched(scope: FastifyInstance, routes: readonly RouteSummary[]): void {
  function refuse(
    { method, params }: FastifyRequest<{ Params: { '*'?: string } }>,
    reply: FastifyReply,
  ): never {
    const path = `/${params['*'] ?? ''}`;
    const sharing = routes.filter((route) => {
      const endpoint = endpointOf(route.path);
      return path === endpoint || (endpoint !== route.path && path.startsWith(`${endpoint}/`));
    });
    const allowed = [...new Set<string>(sharing.map((route) => route.method))];
    if (allowed.length === 0) {
      throw notFound(`No route for ${method} ${scope.prefix}${path}.`, { reason: 'HANDLER_NOT_FOUND' });
    }
    const meant = sharing.find((route) => route.method === (method === 'HEAD' ? 'GET' : method));
    if (meant) throw badInput(`The request key is missing or malformed. The form is ${meant.path}.`);
    reply.header('allow', allowed.join(', '));
    throw badInput(`${method} is not allowed here. Use ${allowed.join(' or ')}.`, {
      reason: 'UNSUPPORTED_METHOD',
    });
  }
  scope.all('/', refuse);
  scope.all('/*', refuse);
}
