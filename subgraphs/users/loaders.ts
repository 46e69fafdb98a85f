import { type Loader, groupLoader, rowLoader } from '../../platform/database/loaders.js';
import { sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import {
  type AccountRow,
  type ApplicationRow,
  type MembershipRow,
  accounts,
  applications,
  memberships,
} from './entities.js';

export interface Loaders {
  accountByKey: Loader<string, AccountRow | null>;
  membershipsByUser: Loader<string, MembershipRow[]>;
  applicationById: Loader<string, ApplicationRow | null>;
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    accountByKey: rowLoader(database, accounts, 'loginKey', { where: sql`deletedAt IS NULL` }),
    membershipsByUser: groupLoader(database, memberships, 'userKey'),
    applicationById: rowLoader(database, applications, 'clientId'),
  };
}
