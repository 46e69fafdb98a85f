import type { FastifyInstance } from 'fastify';
import { request } from 'undici';
import type { Database } from '../platform/database/database.js';
import { sql } from '../platform/database/sql.js';

/** Within the time that load balancers commonly give a check. */
const PROBE_LIMIT_MS = 2000;

export interface Health {
  ready: boolean;
}

/** Rejects unless what this process needs in order to serve is there. */
export type Probe = () => Promise<unknown>;

export function probeDatabase(database: Database): Probe {
  return () => database.records(sql`SELECT 1`);
}

/** Any one will do: all gateways share the subgraphs, so one that is down must not take out the other domains. */
export function probeSubgraphs(urls: readonly string[]): Probe {
  const ask = async (url: string): Promise<void> => {
    const signal = AbortSignal.timeout(PROBE_LIMIT_MS);
    const { statusCode, body } = await request(new URL('/readyz', url), { signal, reset: true });
    await body.dump();
    if (statusCode !== 200) throw new Error(`It answered ${statusCode}.`);
  };
  return () => Promise.any(urls.map(ask));
}

/** Checks that overlap share one probe, so that strangers cannot load the database through them. */
function sharedCheck(probe: Probe): () => Promise<boolean> {
  let running: Promise<boolean> | undefined;
  return () =>
    (running ??= new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, PROBE_LIMIT_MS, false);
      void probe()
        .then(
          () => resolve(true),
          () => resolve(false),
        )
        .finally(() => clearTimeout(timer));
    }).finally(() => (running = undefined)));
}

/** Both paths answer 503 until `ready` is set. /readyz also does while `probe` fails. */
export function mountHealth(app: FastifyInstance, probe: Probe): Health {
  const health = { ready: false };
  const check = sharedCheck(probe);
  app.get('/healthz', (_request, reply) =>
    reply.code(health.ready ? 200 : 503).send({ status: health.ready ? 'ok' : 'starting' }),
  );
  app.get('/readyz', async (_request, reply) => {
    const status = health.ready ? ((await check()) ? 'ok' : 'unavailable') : 'starting';
    return reply.code(status === 'ok' ? 200 : 503).send({ status });
  });
  return health;
}
