import { recordAudit } from '../../platform/audit.js';
import { type Loader, batchLoader, groupLoader, rowLoader } from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { type DirectoryEnvironment, moduleFolders } from './code/code-folder.js';
import { Pacer } from './code/pacer.js';
import type { Shared } from './context.js';
import { CatalogPartRow, CatalogRow } from './entities.js';
import { noticeIn } from './history/noticing.js';

export interface Loaders {
  catalogByCertname: Loader<string, CatalogRow | null>;
  partsByCatalog: Loader<string, CatalogPartRow[]>;
  /** Records the reads of one request in one transaction. */
  auditCatalogRead: Loader<string, null>;
  /** By slug in lower case. */
  environmentsByModule: Loader<string, DirectoryEnvironment[]>;
  /** Settles once any deploy to the environment that is waiting to be noticed has been. */
  deploysNoticed: Loader<string, null>;
}

export function createLoaders(context: BaseContext, shared: Shared): Loaders {
  const { database } = context;
  const { code } = shared;
  return {
    catalogByCertname: rowLoader(database, CatalogRow, 'certname'),
    partsByCatalog: groupLoader(database, CatalogPartRow, 'catalogUuid', {
      allowance: context.allowance,
      order: { catalogUuid: 'ASC', start: 'ASC' },
    }),
    auditCatalogRead: batchLoader(async (certnames) => {
      const entries = certnames.map((subject) => ({ action: 'catalog.read' as const, subject }));
      await database.transaction((transaction) => recordAudit(context, transaction, entries));
      return certnames.map(() => null);
    }),
    deploysNoticed: batchLoader(async (names) => {
      await noticeIn({ ...context, ...shared }, names);
      return names.map(() => null);
    }),
    environmentsByModule: batchLoader(async (slugs) => {
      const found = new Map(slugs.map((slug) => [slug, new Set<DirectoryEnvironment>()]));
      const pacer = new Pacer();
      for (const environment of code.environments()) {
        if (pacer.due) await pacer.rest();
        for (const module of moduleFolders(environment)) {
          found.get(code.describe(module).slug?.toLowerCase() ?? '')?.add(environment);
        }
      }
      return slugs.map((slug) => [...(found.get(slug) ?? [])]);
    }),
  };
}
