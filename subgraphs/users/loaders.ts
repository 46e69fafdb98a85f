import { IsNull } from 'typeorm';
import { type Loader, groupLoader, rowLoader } from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { AccountRow, ApplicationRow, MembershipRow } from './entities.js';

export interface Loaders {
  accountByKey: Loader<string, AccountRow | null>;
  membershipsByUser: Loader<string, MembershipRow[]>;
  applicationById: Loader<string, ApplicationRow | null>;
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    accountByKey: rowLoader(database, AccountRow, 'loginKey', { where: { deletedAt: IsNull() }, hot: true }),
    membershipsByUser: groupLoader(database, MembershipRow, 'userKey'),
    applicationById: rowLoader(database, ApplicationRow, 'clientId'),
  };
}
