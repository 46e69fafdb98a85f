import { Authenticator } from '../gateway/authenticator.js';
import type { Database } from '../platform/database/database.js';
import { CommandError } from '../platform/errors.js';
import { Endpoints } from '../platform/graph/endpoint.js';
import type { LocalSubgraph } from '../platform/graph/local-subgraph.js';
import { RemoteSubgraph } from '../platform/graph/remote-subgraph.js';
import { mountSubgraph } from '../platform/graph/subgraph-server.js';
import { createApp } from '../platform/http/app.js';
import type { Logger } from '../platform/logging.js';
import { findMasterKey } from '../platform/secrets/master-key.js';
import { Signer } from '../platform/secrets/signer.js';
import { type Settings, setting } from '../platform/settings.js';
import { openStorage } from '../platform/storage.js';
import { REPORT_HEADER, Visits } from '../platform/visits.js';
import { forwardAuditEvents } from './audit-forwarding.js';
import { type Doors, openDoors } from './doors.js';
import { type FirstAdmin, createFirstAdmin } from './first-admin.js';
import { type Probe, mountHealth, probeDatabase, probeSubgraphs } from './health.js';
import { listenHttp } from './listeners.js';
import { Metrics } from './metrics.js';
import { type OnStop, type Runtime, type Stoppable, adoptDatabase, assemble } from './runtime.js';
import { startLocalSubgraph, subgraphDefinitions } from './subgraphs.js';

export const splitSettings = {
  subgraphUrls: setting.list('NAME=URL for each subgraph that is not at http://NAME:4000', []),
  subgraphTimeoutMs: setting.integer(
    'how long to wait for a read from a subgraph; a write gets ten times that',
    30_000,
  ),
  externalRouter: setting.switch(
    "let a subgraph serve another router, which forwards each caller's Authorization",
  ),
};

export interface SubgraphServer extends Stoppable {
  url: string;
  database: Database;
  subgraph: LocalSubgraph;
  firstAdmin: FirstAdmin | null;
}

/** One subgraph as its own Apollo Server. */
export function startSubgraph(name: string, settings: Settings, logger: Logger): Promise<SubgraphServer> {
  return assemble(logger, async (onStop) => {
    const definition = subgraphDefinitions.find((candidate) => candidate.name === name);
    if (!definition)
      throw new CommandError(`There is no subgraph named "${name}"; choose from ${subgraphNames()}.`);
    const runtime = await connectPeers(settings, logger, onStop);
    const storage = await openStorage(settings, [definition], subgraphDefinitions, logger);
    adoptDatabase(storage.database, logger, onStop);
    const subgraph = await startLocalSubgraph(definition, runtime, storage);
    if (name !== 'users') forwardAuditEvents(subgraph.services, onStop);

    const app = createApp(settings, logger);
    onStop(() => app.close());
    const authenticator = new Authenticator(runtime.endpoints);
    runtime.metrics.watchDatabase(storage.database);
    runtime.metrics.mount(app, authenticator, runtime);
    runtime.visits.watch(app, ({ headers }) => REPORT_HEADER in headers);
    const health = mountHealth(app, probeDatabase(storage.database));
    const { externalRouter } = settings.of(splitSettings);
    await mountSubgraph(app, subgraph, externalRouter ? (request) => authenticator.identify(request) : null);
    const { url } = await listenHttp(app, runtime);
    const firstAdmin = name === 'users' ? await createFirstAdmin(runtime) : null;
    health.ready = true;
    return { url, database: storage.database, subgraph, firstAdmin };
  });
}

/** The gateway and the REST routes, with no database of their own. */
export function startGateway(settings: Settings, logger: Logger): Promise<Doors & Stoppable> {
  return assemble(logger, async (onStop) => {
    const runtime = await connectPeers(settings, logger, onStop);
    const doors = await openDoors(runtime, runtime.probePeers);
    doors.health.ready = true;
    return doors;
  });
}

function subgraphNames(): string {
  return subgraphDefinitions.map(({ name }) => name).join(', ');
}

async function connectPeers(
  settings: Settings,
  logger: Logger,
  onStop: OnStop,
): Promise<Runtime & { probePeers: Probe }> {
  const masterKey = await findMasterKey(settings);
  if (!masterKey) {
    throw new CommandError(
      'Split processes must share a master key; set FLEETGRAPH_MASTER_KEY or --master-key-file.',
    );
  }
  const { subgraphUrls, subgraphTimeoutMs: timeoutMs } = settings.of(splitSettings);
  const urls = new Map(subgraphDefinitions.map(({ name }) => [name, `http://${name}:4000`]));
  for (const entry of subgraphUrls) {
    const [, name = '', url = ''] = /^(\w+)=(https?:\/\/.+)$/.exec(entry) ?? [];
    if (!urls.has(name) || !URL.canParse(url)) {
      throw new CommandError(
        `--subgraph-urls must list NAME=URL pairs, where NAME is one of ${subgraphNames()}.`,
      );
    }
    urls.set(name, url);
  }
  const signer = new Signer(masterKey);
  const endpoints = new Endpoints();
  const visits = new Visits();
  for (const [name, url] of urls) {
    const remote = new RemoteSubgraph({ name, url, timeoutMs, signer, logger, visits });
    endpoints.add(name, remote);
    onStop(() => remote.close());
    onStop.whenHurried(() => void remote.close());
  }
  const probePeers = probeSubgraphs([...urls.values()]);
  return { settings, logger, signer, endpoints, metrics: new Metrics(), visits, onStop, probePeers };
}
