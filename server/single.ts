import type { Database } from '../platform/database/database.js';
import { Endpoints } from '../platform/graph/endpoint.js';
import type { LocalSubgraph } from '../platform/graph/local-subgraph.js';
import type { Logger } from '../platform/logging.js';
import { Signer } from '../platform/secrets/signer.js';
import type { Settings } from '../platform/settings.js';
import { openStorage } from '../platform/storage.js';
import { Visits } from '../platform/visits.js';
import { type Doors, openDoors } from './doors.js';
import { type FirstAdmin, createFirstAdmin } from './first-admin.js';
import { probeDatabase } from './health.js';
import { Metrics } from './metrics.js';
import { type Stoppable, adoptDatabase, assemble } from './runtime.js';
import { startLocalSubgraph, subgraphDefinitions } from './subgraphs.js';

export interface SingleServer extends Doors, Stoppable {
  database: Database;
  subgraphs: readonly LocalSubgraph[];
  firstAdmin: FirstAdmin | null;
}

/** Everything in one process. */
export function startSingle(settings: Settings, logger: Logger): Promise<SingleServer> {
  return assemble(logger, async (onStop) => {
    const storage = await openStorage(settings, subgraphDefinitions, subgraphDefinitions, logger);
    adoptDatabase(storage.database, logger, onStop);
    const runtime = {
      settings,
      logger,
      onStop,
      signer: new Signer(storage.masterKey),
      endpoints: new Endpoints(),
      metrics: new Metrics(),
      visits: new Visits(),
    };
    runtime.metrics.watchDatabase(storage.database);
    const subgraphs: LocalSubgraph[] = [];
    for (const definition of subgraphDefinitions)
      subgraphs.push(await startLocalSubgraph(definition, runtime, storage));
    const doors = await openDoors(runtime, probeDatabase(storage.database));
    const firstAdmin = await createFirstAdmin(runtime);
    doors.health.ready = true;
    return { ...doors, database: storage.database, subgraphs, firstAdmin };
  });
}
