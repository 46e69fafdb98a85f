// The subgraphs of a server that only looks: no listener, no migration and no background job.
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { coreSettings } from '../../platform/core-settings.js';
import { appliedSteps, pendingSteps } from '../../platform/database/migrate.js';
import { Endpoints } from '../../platform/graph/endpoint.js';
import type { Logger } from '../../platform/logging.js';
import { Signer } from '../../platform/secrets/signer.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase, openStorage, platformStorage, sqlitePath } from '../../platform/storage.js';
import { Visits } from '../../platform/visits.js';
import { Site } from '../../subgraphs/environments/site/site.js';
import { Metrics } from '../metrics.js';
import { type Stoppable, assemble } from '../runtime.js';
import { addLocalSubgraph, subgraphDefinitions } from '../subgraphs.js';

type DataState = 'none' | 'outdated' | 'current';

export interface Trial extends Stoppable {
  graph: Endpoints;
  /** Unless it is current, the subgraphs run on an empty, throwaway database. */
  data: DataState;
}

async function stateOfData(settings: Settings): Promise<DataState> {
  if (settings.of(coreSettings).database === null && !existsSync(sqlitePath(settings))) return 'none';
  const database = await connectDatabase(settings, subgraphDefinitions);
  try {
    if ((await appliedSteps(database)).length === 0) return 'none';
    const pending = await pendingSteps(database, [platformStorage, ...subgraphDefinitions]);
    return pending.length === 0 ? 'current' : 'outdated';
  } finally {
    await database.close();
  }
}

/** The compilers' files must not replace those of a running server, but they need its code and its vardir. */
async function keptToScratch(given: Settings, scratch: string): Promise<Settings> {
  const { codedir, vardir } = new Site(given);
  const settings = given.with({ data: scratch, code: codedir });
  const standIn = new Site(settings).vardir;
  if (standIn !== vardir) await (existsSync(vardir) ? symlink(vardir, standIn) : mkdir(standIn));
  return settings;
}

export function startTrial(given: Settings, logger: Logger): Promise<Trial> {
  return assemble(logger, async (onStop) => {
    const scratch = await mkdtemp(join(tmpdir(), 'fleetgraph-check-'));
    onStop(() => rm(scratch, { recursive: true, force: true }));
    const settings = await keptToScratch(given, scratch);
    const data = await stateOfData(existsSync(given.of(coreSettings).data) ? given : settings);
    const stored = data === 'current' ? given : new Settings({ data: scratch });
    const storage = await openStorage(stored, subgraphDefinitions);
    onStop(() => storage.database.close());
    const graph = new Endpoints();
    const signer = new Signer(storage.masterKey);
    const runtime = {
      settings,
      logger,
      onStop,
      signer,
      endpoints: graph,
      metrics: new Metrics(),
      visits: new Visits(),
    };
    for (const definition of subgraphDefinitions) addLocalSubgraph(definition, runtime, storage);
    return { graph, data };
  });
}
