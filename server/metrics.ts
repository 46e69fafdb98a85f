import { hash } from 'node:crypto';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Authenticator } from '../gateway/authenticator.js';
import type { Gateway } from '../gateway/gateway.js';
import { canReadFleet, requireFleetReader } from '../platform/access.js';
import type { Database } from '../platform/database/database.js';
import { PublicError } from '../platform/errors.js';
import type { LocalSubgraph } from '../platform/graph/local-subgraph.js';
import type { Figure } from '../platform/graph/subgraph.js';
import { sendGraphError } from '../platform/http/errors.js';
import type { Logger } from '../platform/logging.js';
import { type Settings, setting } from '../platform/settings.js';
import { fleetGauges, within } from './fleet-gauges.js';

export const metricsSettings = {
  publicMetrics: setting.switch('serve /metrics without a token'),
};

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];
const SIGN_IN_PATIENCE_MS = 3000;
const MAX_SCRAPERS = 100;

/** What a scrape gets besides the figures of the process. */
type Sight = 'names' | 'counts' | 'nothing';

/** Figures for Prometheus. No label of the process's own holds anything that a caller chose. */
export class Metrics {
  private readonly registry = new Registry();
  /** Digests of the tokens whose last scrape was allowed. */
  private readonly scrapers = new Set<string>();
  private gateway: Gateway | undefined;

  constructor() {
    this.watch('resident_memory_bytes', {
      help: 'Memory that this process holds.',
      read: () => process.memoryUsage.rss(),
    });
  }

  watchDatabase(database: Database): void {
    const histogram = this.histogram('sql_seconds', 'Time spent on SQL statements.', []);
    database.onStatement((_text, milliseconds) => histogram.observe(milliseconds / 1000));
  }

  watchSubgraph({ gauges }: LocalSubgraph): void {
    for (const [name, figure] of Object.entries(gauges)) this.watch(name, figure);
  }

  watchGateway(gateway: Gateway): void {
    this.gateway = gateway;
    const { observer } = gateway;
    const histogram = this.histogram('subgraph_seconds', 'Time that the gateway waited for subgraphs.', [
      'subgraph',
    ]);
    observer.fetchFinished = (subgraph, milliseconds) => histogram.observe({ subgraph }, milliseconds / 1000);
  }

  /** Call after `watchGateway`, and before any route is added. */
  mount(
    app: FastifyInstance,
    authenticator: Authenticator,
    { settings, logger }: { settings: Settings; logger: Logger },
  ): void {
    const histogram = this.histogram('request_seconds', 'Time taken to answer requests.', [
      'method',
      'route',
      'status',
    ]);
    app.addHook('onResponse', ({ method, routeOptions }, { statusCode, elapsedTime }, done) => {
      histogram.observe(
        { method, route: routeOptions.url ?? 'none', status: statusCode },
        elapsedTime / 1000,
      );
      done();
    });
    const readFleet = this.gateway && fleetGauges(this.gateway, logger);
    app.get('/metrics', async (request, reply) => {
      let sight: Sight;
      try {
        sight = settings.of(metricsSettings).publicMetrics
          ? await publicSight(request, authenticator)
          : await this.admit(request, authenticator);
      } catch (error) {
        return sendGraphError(reply, error, { logger, requestId: request.id });
      }
      const fleet = sight !== 'nothing' && (await readFleet?.({ showsNames: sight === 'names' }));
      return reply.type(this.registry.contentType).send(`${await this.registry.metrics()}${fleet || ''}`);
    });
  }

  /** While no token can be checked, one that passed last time still gets the figures of the process. */
  private async admit(request: FastifyRequest, authenticator: Authenticator): Promise<Sight> {
    const { authorization = '' } = request.headers;
    const digest = hash('sha256', authorization);
    const check = async (): Promise<Sight> => {
      try {
        requireFleetReader(await authenticator.identify(request), 'read metrics');
      } catch (error) {
        const isOutage = error instanceof PublicError && error.code === 'UNAVAILABLE';
        if (isOutage && this.scrapers.has(digest)) return 'nothing';
        this.scrapers.delete(digest);
        throw error;
      }
      // Tokens only: in an outage, no lockout would slow guesses at a password.
      if (/^(bearer|token) /i.test(authorization)) this.scrapers.add(digest);
      const [oldest] = this.scrapers;
      if (oldest && this.scrapers.size > MAX_SCRAPERS) this.scrapers.delete(oldest);
      return 'names';
    };
    return this.scrapers.has(digest) ? ((await within(SIGN_IN_PATIENCE_MS, check())) ?? 'nothing') : check();
  }

  private histogram(name: string, help: string, labelNames: string[]): Histogram {
    return new Histogram({
      name: `fleetgraph_${name}`,
      help,
      labelNames,
      buckets: SECONDS,
      registers: [this.registry],
    });
  }

  private watch(name: string, figure: Figure): void {
    const collect = (): void => {
      metric.reset();
      if (figure.label === undefined) return metric.inc(figure.read());
      for (const [key, value] of Object.entries(figure.read())) metric.inc({ [figure.label]: key }, value);
    };
    const labelNames = figure.label === undefined ? [] : [figure.label];
    const options = {
      name: `fleetgraph_${name}`,
      help: figure.help,
      labelNames,
      collect,
      registers: [this.registry],
    };
    const metric: Counter | Gauge = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
  }
}

/** Anyone may have the counts, but environments are named to viewers alone. No credential is refused. */
async function publicSight(request: FastifyRequest, authenticator: Authenticator): Promise<Sight> {
  const isViewer = authenticator.identify(request).then(canReadFleet, () => false);
  return (await within(SIGN_IN_PATIENCE_MS, isViewer)) ? 'names' : 'counts';
}
