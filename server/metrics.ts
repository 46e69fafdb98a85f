import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Authenticator } from '../gateway/authenticator.js';
import type { Gateway } from '../gateway/gateway.js';
import { requireFleetReader } from '../platform/access.js';
import type { Database } from '../platform/database/database.js';
import type { LocalSubgraph } from '../platform/graph/local-subgraph.js';
import type { Figure } from '../platform/graph/subgraph.js';
import { sendGraphError } from '../platform/http/errors.js';
import type { Logger } from '../platform/logging.js';
import { type Settings, setting } from '../platform/settings.js';

export const metricsSettings = {
  publicMetrics: setting.switch('serve /metrics without a token'),
};

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** One process's figures, for Prometheus. No label holds anything that a caller chose. */
export class Metrics {
  private readonly registry = new Registry();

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

  watchGateway({ observer }: Gateway): void {
    const histogram = this.histogram('subgraph_seconds', 'Time that the gateway waited for subgraphs.', [
      'subgraph',
    ]);
    observer.fetchFinished = (subgraph, milliseconds) => histogram.observe({ subgraph }, milliseconds / 1000);
  }

  /** Call before any route is added. */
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
    app.get('/metrics', async (request, reply) => {
      try {
        if (!settings.of(metricsSettings).publicMetrics)
          requireFleetReader(await authenticator.identify(request), 'read metrics');
      } catch (error) {
        return sendGraphError(reply, error, { logger, requestId: request.id });
      }
      return reply.type(this.registry.contentType).send(await this.registry.metrics());
    });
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
