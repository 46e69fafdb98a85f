import { defineSubgraph } from '../../platform/graph/subgraph.js';
import { RenderedDocuments } from '../../platform/rendered-documents.js';
import { DAY_MS } from '../../platform/units.js';
import type { Context } from './context.js';
import { entities } from './entities.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { createDownloadCounter } from './service/download-counter.js';
import { RELEASE_FILES, releaseFiles } from './service/downloads.js';
import { dropUnfetchable, forgetOldMisses } from './service/mirror.js';
import { uploadLimit } from './service/publishing.js';
import { moduleSettings } from './settings.js';
import { Upstreams } from './upstream/upstreams.js';

export const modulesSubgraph = defineSubgraph<Context>({
  name: 'modules',
  entities,
  migrations,
  settings: moduleSettings,
  resolvers: [resolvers],
  references,
  create({ database, blobs, settings }) {
    const counter = createDownloadCounter(database);
    const rendered = new RenderedDocuments();
    const upstreams = Upstreams.from(settings);
    return {
      createContext: (base) => Object.assign(base, { loaders: createLoaders(base), rendered, upstreams }),
      uploadLimit,
      byteSources: { [RELEASE_FILES]: releaseFiles(blobs, counter) },
      jobs: [
        { name: 'store-downloads', everyMs: 2000, run: () => counter.store() },
        { name: 'forget-upstream-misses', everyMs: DAY_MS, run: forgetOldMisses },
      ],
      start: dropUnfetchable,
      async stop() {
        await upstreams?.close();
        await counter.store();
      },
    };
  },
});
