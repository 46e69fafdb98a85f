// What other subgraphs ask, to filter their lists by the nodes behind the items.
import { innerJoin } from '../../../platform/database/conditions.js';
import { readKeys } from '../../../platform/database/key-sets.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import type { Table } from '../../../platform/database/table.js';
import type { LinkKind } from '../../../platform/node-links.js';
import type { NodeFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { nodeCharms, nodeModules, nodes } from '../entities.js';
import { selectNodes } from '../filter/select.js';
import { charmsIn } from '../rules/charm-ids.js';

export async function linkKeys(context: Context, kind: LinkKind, filter: NodeFilter): Promise<string[]> {
  const { join, where } = await selectNodes(context, filter);
  const passing = sql`${nodes} ${join}`;
  const keysIn = (table: Table<{ certname: string }>, key: Sql<string>): Promise<string[]> =>
    where.length === 0
      ? readKeys(context.database, key, table)
      : readKeys(
          context.database,
          key,
          sql`${passing} ${innerJoin(table, { certname: nodes.certname })}`,
          where,
        );
  switch (kind) {
    case 'certname':
      return readKeys(context.database, nodes.certname, passing, where);
    case 'module':
      return keysIn(nodeModules, nodeModules.moduleKey);
    case 'release':
      return keysIn(nodeModules, nodeModules.releaseKey);
    case 'charm': {
      const charms = charmsIn(await keysIn(nodeCharms, nodeCharms.charmKey));
      return [...new Set(charms.map(({ ownerKey, name }) => (ownerKey ? `~${ownerKey}/${name}` : name)))];
    }
  }
}
