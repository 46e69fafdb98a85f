import { type Loader, rowLoader } from '../../platform/database/loaders.js';
import { sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { type AccountRow, type ApplicationRow, accounts, applications } from './entities.js';

export interface Loaders {
  accountByKey: Loader<string, AccountRow | null>;
  applicationById: Loader<string, ApplicationRow | null>;
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    accountByKey: rowLoader(database, accounts, 'loginKey', { where: sql`deletedAt IS NULL` }),
    applicationById: rowLoader(database, applications, 'clientId'),
  };
}
