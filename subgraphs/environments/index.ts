import { resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { coreSettings } from '../../platform/core-settings.js';
import { type SubgraphServices, defineSubgraph } from '../../platform/graph/subgraph.js';
import { HOUR_MS, MIB } from '../../platform/units.js';
import { CodeCopies } from './code/code-copies.js';
import { CodeFolder } from './code/code-folder.js';
import { CodeVersions } from './code/code-versions.js';
import { isFolder } from './code/disk.js';
import { HeldCode } from './code/held-code.js';
import { defaultBudget } from './compiler/memory.js';
import { CompilerPool } from './compiler/pool.js';
import { Rubies } from './compiler/rubies.js';
import { Warming } from './compiler/warming.js';
import type { Context, Shared } from './context.js';
import { entities } from './entities.js';
import { Checksums } from './files/checksums.js';
import { FILE_SOURCE, fileSource } from './files/file-bytes.js';
import { DeployLog } from './history/deploy-log.js';
import { expireDeploys } from './history/deploys.js';
import { noticeDeploys } from './history/noticing.js';
import { KeptListings } from './files/kept-listings.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { reportFigures } from './reports/metrics.js';
import { ReportProcessor, processorNames } from './reports/report-processor.js';
import { references, resolvers } from './resolvers.js';
import { bucketUploadLimit } from './service/bucket.js';
import { releaseHeldCode } from './service/deploys.js';
import { dropStaleReports, stopProcessors, tendReportQueue } from './service/report-processing.js';
import { pruneStaticFiles } from './service/static-files.js';
import { environmentSettings } from './settings.js';
import { requireServable } from './site/findings.js';
import { SitePrograms } from './site/programs.js';
import { Site } from './site/site.js';
import { SslFolder } from './site/ssl-folder.js';
import { prepareVardir } from './site/vardir.js';

function createShared({ settings, logger, graph, database }: SubgraphServices): Shared {
  const site = new Site(settings);
  const given = settings.of(environmentSettings);
  const checksums = new Checksums();
  const code = new CodeFolder(site, logger);
  const versions = new CodeVersions(site.codedir, checksums);
  const copies = new CodeCopies(
    resolve(settings.of(coreSettings).data, 'cache', 'code'),
    site.codedir,
    checksums,
  );
  const limits = { queueLimit: given.compileQueue, timeoutMs: given.compileTimeout * 1000 };
  const rubies = new Rubies({ ruby: given.puppetRuby, site, logger });
  const workers = { ...limits, rubies, site, logger };
  const { compileWorkers: size, compileMemoryMib } = given;
  const memoryBytes = compileMemoryMib === null ? defaultBudget(size) : compileMemoryMib * MIB;
  return {
    site,
    programs: new SitePrograms({ ...limits, path: site.get('path'), logger }),
    sslFolder: new SslFolder(site, graph),
    code,
    checksums,
    versions,
    held: new HeldCode(code, versions, copies, workers.timeoutMs),
    deployLog: new DeployLog(database),
    manifests: new LRUCache({ max: 16 }),
    listings: new KeptListings(versions),
    rubies,
    compilers: new CompilerPool({ ...workers, size, memoryBytes }),
    processors: processorNames(site).map((name) => new ReportProcessor(name, workers)),
  };
}

function retireIdle({ compilers, rubies, versions }: Shared): void {
  compilers.retireIdle();
  rubies.endIfUnused();
  versions.endUnusedWatches();
}

export const environmentsSubgraph = defineSubgraph<Context>({
  name: 'environments',
  entities,
  migrations,
  settings: environmentSettings,
  resolvers: [resolvers],
  references,
  create(services) {
    const shared = createShared(services);
    const { compilers, rubies, versions } = shared;
    const warming = new Warming(shared, services.logger);
    return {
      createContext: (base) => Object.assign(base, shared, { loaders: createLoaders(base, shared) }),
      start: async ({ settings, logger }) => {
        requireServable(shared.site, logger);
        prepareVardir(shared.site, logger);
        const { environmentPath } = shared.code;
        const named = settings.of(environmentSettings).code !== null;
        if (named && !environmentPath.split(':').some(isFolder))
          logger.warn({ environmentPath }, '--code has no environments folder');
      },
      stop: async (context) => {
        shared.programs.close();
        const stopped = Promise.all([compilers.close(), stopProcessors(context), warming.stop()]);
        rubies.refuseMore();
        await stopped;
        await rubies.close();
        versions.close();
      },
      uploadLimit: bucketUploadLimit,
      byteSources: { [FILE_SOURCE]: fileSource() },
      jobs: [
        { name: 'retire-idle-compilers', everyMs: 60_000, run: async () => retireIdle(shared) },
        { name: 'warm-deployed-code', everyMs: 1000, run: async ({ requestId }) => warming.wake(requestId) },
        { name: 'prune-static-files', everyMs: HOUR_MS, run: pruneStaticFiles },
        { name: 'release-held-code', everyMs: 60_000, run: releaseHeldCode },
        { name: 'notice-deploys', everyMs: 60_000, run: noticeDeploys },
        { name: 'expire-deploys', everyMs: HOUR_MS, run: expireDeploys },
        { name: 'tend-report-queue', everyMs: 5000, run: tendReportQueue },
        { name: 'drop-stale-reports', everyMs: HOUR_MS, run: dropStaleReports },
      ],
      gauges: {
        ...reportFigures(shared.processors),
        compile_queue: { help: 'Requests that wait for a compiler.', read: () => compilers.queueLength },
        compile_workers: { help: 'Running compilers, busy or idle.', read: () => compilers.workerCount },
        compile_memory_bytes: {
          help: 'Memory that compilers do not share.',
          read: () => compilers.memoryBytes,
        },
      },
    };
  },
});
