import type { FastifyReply } from 'fastify';
import type { PublicError } from '../../platform/errors.js';
import { HTTP_STATUS } from '../../platform/http/errors.js';

/** The Forge's names for the GraphQL inputs that are named otherwise. */
const PARAMETERS: Record<string, string> = {
  search: 'query',
  operatingSystem: 'operatingsystem',
  puppet: 'puppet_requirement',
  puppetEnterprise: 'pe_requirement',
};

function resourceOf(path: string): string {
  if (path.includes('/users')) return 'User';
  return path.includes('/modules') ? 'Module' : 'Release';
}

/** Reads list their problems as objects, as the API document has it; writes as sentences, which publishing tools print. */
export function sendForgeError({ code, message, details }: PublicError, reply: FastifyReply): FastifyReply {
  const { method, routeOptions } = reply.request;
  const isRead = method === 'GET' || method === 'HEAD';
  const status =
    details.reason === 'UNSUPPORTED_METHOD'
      ? 405
      : !isRead && details.reason === 'BAD_CREDENTIALS'
        ? 403
        : HTTP_STATUS[code];
  if (details.retryAfterSeconds) reply.header('retry-after', details.retryAfterSeconds);
  if (status === 401) reply.header('www-authenticate', 'Bearer realm="fleetgraph"');
  const resource = resourceOf(routeOptions.url ?? '');
  const errors = isRead
    ? details.problems?.map((problem) => ({
        resource,
        field: PARAMETERS[problem.field] ?? problem.field,
        code: problem.code,
      }))
    : (details.problems?.map((problem) => problem.message) ?? [message]);
  reply.removeHeader('last-modified');
  return reply.code(status).header('cache-control', 'no-store').send({ message, errors });
}
