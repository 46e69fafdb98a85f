import type { FastifyReply } from 'fastify';

const EXPOSED =
  'ETag, Link, X-blog-OTP, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, X-OAuth-Scopes, X-Accepted-OAuth-Scopes, X-Poll-Interval';
const ALLOWED =
  'Authorization, Content-Type, If-Match, If-Modified-Since, If-None-Match, If-Unmodified-Since, X-blog-OTP, X-Requested-With';

/** Not in the specification's list, though it tells clients to send them. */
const ALLOWED_WHEN_ASKED = ['Time-Zone', 'User-Agent'];

/** Any origin may ask, which is safe because no cookie counts here. */
export function allowAnyOrigin(reply: FastifyReply): FastifyReply {
  return reply.header('access-control-allow-origin', '*').header('access-control-expose-headers', EXPOSED);
}

export function answerPreflight(reply: FastifyReply): FastifyReply {
  const asked = reply.request.headers['access-control-request-headers']?.toLowerCase() ?? '';
  const allowed = [ALLOWED, ...ALLOWED_WHEN_ASKED.filter((name) => asked.includes(name.toLowerCase()))];
  return allowAnyOrigin(reply)
    .code(204)
    .header('access-control-allow-headers', allowed.join(', '))
    .header('access-control-allow-methods', 'GET, POST, PATCH, PUT, DELETE')
    .header('access-control-max-age', 86_400)
    .send();
}
