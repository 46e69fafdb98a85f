import { defineSubgraph } from '../../platform/graph/subgraph.js';
import { RenderedDocuments } from '../../platform/rendered-documents.js';
import { HOUR_MS } from '../../platform/units.js';
import type { Context } from './context.js';
import { entities } from './entities.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { createDownloadCounter } from './service/activity.js';
import { ARCHIVE_FILE_SOURCE, archiveFileSource } from './service/contents.js';
import { ARCHIVE_SOURCE, archiveSource } from './service/counting.js';
import { sweepLogins } from './service/discharger.js';
import { uploadLimit } from './service/staging.js';
import { charmSettings } from './settings.js';

export const charmsSubgraph = defineSubgraph<Context>({
  name: 'charms',
  entities,
  migrations,
  settings: charmSettings,
  resolvers: [resolvers],
  references,
  takesMacaroons: true,
  create({ blobs, database, logger }) {
    const downloads = createDownloadCounter(database);
    const rendered = new RenderedDocuments();
    const startedAt = Date.now();
    return {
      createContext: (base) => Object.assign(base, { loaders: createLoaders(base), rendered, startedAt }),
      uploadLimit,
      byteSources: {
        [ARCHIVE_SOURCE]: archiveSource({ blobs, logger }, downloads),
        [ARCHIVE_FILE_SOURCE]: archiveFileSource(blobs),
      },
      jobs: [{ name: 'sweep-logins', everyMs: HOUR_MS, run: sweepLogins }],
    };
  },
});
