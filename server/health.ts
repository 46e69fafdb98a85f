import type { FastifyInstance } from 'fastify';

export interface Health {
  ready: boolean;
}

/** /healthz answers 503 until `ready` is set. */
export function mountHealth(app: FastifyInstance): Health {
  const health = { ready: false };
  app.get('/healthz', (_request, reply) =>
    reply.code(health.ready ? 200 : 503).send({ status: health.ready ? 'ok' : 'starting' }),
  );
  return health;
}
