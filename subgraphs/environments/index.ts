import { LRUCache } from 'lru-cache';
import { type SubgraphServices, defineSubgraph } from '../../platform/graph/subgraph.js';
import { HOUR_MS } from '../../platform/units.js';
import { CodeFolder } from './code/code-folder.js';
import { CodeVersions } from './code/code-versions.js';
import { isFolder } from './code/disk.js';
import { CompilerPool } from './compiler/pool.js';
import type { Context, Shared } from './context.js';
import { entities } from './entities.js';
import { Checksums } from './files/checksums.js';
import { FILE_SOURCE, fileSource } from './files/file-bytes.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { bucketUploadLimit } from './service/bucket.js';
import { pruneStaticFiles } from './service/static-files.js';
import { environmentSettings } from './settings.js';
import { requireServable } from './site/findings.js';
import { SitePrograms } from './site/programs.js';
import { Site } from './site/site.js';
import { SslFolder } from './site/ssl-folder.js';
import { prepareVardir } from './site/vardir.js';

function createShared({ settings, logger, graph }: SubgraphServices): Shared {
  const site = new Site(settings);
  const given = settings.of(environmentSettings);
  const codeFolder = site.codedir;
  const checksums = new Checksums();
  const limits = { queueLimit: given.compileQueue, timeoutMs: given.compileTimeout * 1000 };
  return {
    site,
    programs: new SitePrograms({ ...limits, path: site.get('path'), logger }),
    sslFolder: new SslFolder(site, graph),
    code: new CodeFolder(site, logger),
    checksums,
    versions: new CodeVersions(codeFolder, checksums),
    manifests: new LRUCache({ max: 16 }),
    compilers: new CompilerPool({
      size: given.compileWorkers,
      ...limits,
      ruby: given.puppetRuby,
      site,
      logger,
    }),
  };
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
    const { compilers } = shared;
    return {
      createContext: (base) => ({ ...base, ...shared, loaders: createLoaders(base, shared.code) }),
      start: async ({ settings, logger }) => {
        requireServable(shared.site, logger);
        prepareVardir(shared.site, logger);
        const { environmentPath } = shared.code;
        const named = settings.of(environmentSettings).code !== null;
        if (named && !environmentPath.split(':').some(isFolder))
          logger.warn({ environmentPath }, '--code has no environments folder');
      },
      stop: () => {
        shared.programs.close();
        return compilers.close();
      },
      uploadLimit: bucketUploadLimit,
      byteSources: { [FILE_SOURCE]: fileSource() },
      jobs: [
        { name: 'retire-idle-compilers', everyMs: 60_000, run: async () => compilers.retireIdle() },
        { name: 'prune-static-files', everyMs: HOUR_MS, run: pruneStaticFiles },
      ],
      gauges: {
        compile_queue: { help: 'Requests that wait for a compiler.', read: () => compilers.queueLength },
        compile_workers: { help: 'Running compilers, busy or idle.', read: () => compilers.workerCount },
      },
    };
  },
});
