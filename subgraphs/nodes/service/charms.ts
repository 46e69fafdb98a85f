import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import { charmsIn, checkCharmIds } from '../rules/charm-ids.js';
import type { Context } from '../context.js';
import { NodeCharmRow, type NodeRow } from '../entities.js';
import { ifReadable, requireEndpoint } from './access.js';
import { lockNode, updateNode } from './nodes.js';

export function charmIdsOf({ factCharmIds, recordedCharmIds }: NodeRow): string[] {
  return [...new Set([...factCharmIds, ...recordedCharmIds])];
}

export function setNodeCharms(
  context: Context,
  certname: string,
  given: readonly string[],
): Promise<NodeRow | null> {
  requireEndpoint(context, 'facts', { certname });
  const recordedCharmIds = checkCharmIds(given);
  return context.database.transaction(async (transaction) => {
    const node = await updateNode(transaction, await lockNode(transaction, certname), { recordedCharmIds });
    await linkCharms(transaction, node);
    await recordAudit(context, transaction, {
      action: 'node.set-charms',
      subject: certname,
      details: { charmIds: recordedCharmIds },
    });
    return ifReadable(context, node);
  });
}

/** Rewrites the rows by which a charm finds this node. */
export async function linkCharms(transaction: Transaction, node: NodeRow): Promise<void> {
  const { certname } = node;
  const rows = charmsIn(charmIdsOf(node)).map((charm) => ({ ...charm, certname }));
  await transaction.getRepository(NodeCharmRow).delete({ certname });
  await transaction.getRepository(NodeCharmRow).insert(rows);
}
