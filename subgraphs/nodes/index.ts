import { defineSubgraph } from '../../platform/graph/subgraph.js';
import { HOUR_MS } from '../../platform/units.js';
import type { Context } from './context.js';
import { entities } from './entities.js';
import { collectCertificateEvents } from './history/certificate-events.js';
import { expireChanges } from './history/changes.js';
import { sweepModuleSets } from './history/run-modules.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { clearBacklogs } from './service/fact-indexing.js';
import { expireNodes, expireReports } from './service/removal.js';
import { REPORT_SOURCE, reportSource } from './service/report-bodies.js';
import { sweepParameters } from './service/resource-parameters.js';
import { nodeSettings } from './settings.js';

export const nodesSubgraph = defineSubgraph<Context>({
  name: 'nodes',
  entities,
  migrations,
  settings: nodeSettings,
  resolvers: [resolvers],
  references,
  create: ({ database }) => ({
    createContext: (base) => Object.assign(base, { loaders: createLoaders(base) }),
    jobs: [
      { name: 'expire-reports', everyMs: HOUR_MS, run: expireReports },
      { name: 'expire-nodes', everyMs: HOUR_MS, run: expireNodes },
      { name: 'sweep-parameters', everyMs: HOUR_MS, run: sweepParameters },
      { name: 'expire-changes', everyMs: HOUR_MS, run: expireChanges },
      { name: 'sweep-module-sets', everyMs: HOUR_MS, run: sweepModuleSets },
      { name: 'collect-certificate-events', everyMs: 60_000, run: collectCertificateEvents },
      { name: 'finish-fact-indexing', everyMs: 30_000, run: clearBacklogs },
    ],
    byteSources: { [REPORT_SOURCE]: reportSource(database) },
  }),
});
