import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';
import { tables } from './entities.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { createRenderedDocuments } from './service/documents.js';
import { DownloadCounter } from './service/download-counter.js';
import { RELEASE_FILES, releaseFiles } from './service/downloads.js';
import { uploadLimit } from './service/publishing.js';
import { moduleSettings } from './settings.js';

export const modulesSubgraph = defineSubgraph<Context>({
  name: 'modules',
  tables,
  migrations,
  settings: moduleSettings,
  resolvers: [resolvers],
  references,
  create({ database, blobs }) {
    const counter = new DownloadCounter(database);
    const rendered = createRenderedDocuments();
    return {
      createContext: (base) => ({ ...base, loaders: createLoaders(base), rendered }),
      uploadLimit,
      byteSources: { [RELEASE_FILES]: releaseFiles(blobs, counter) },
      jobs: [{ name: 'store-downloads', everyMs: 2000, run: () => counter.store() }],
      stop: () => counter.store(),
    };
  },
});
