import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { newId } from '../../../platform/ids.js';
import type { NodeChangeKind } from '../../../schema/generated/nodes.js';
import type { NodeRow } from '../entities.js';
import type { Differences } from './differences.js';
import { changes } from './entities.js';

/** Belongs in the transaction that makes the changes. With none, it runs no statement. */
export function recordChanges(
  transaction: Transaction,
  heading: { certname: string; kind: NodeChangeKind; actor: string },
  { kept, omittedCount }: Differences,
): Promise<void> {
  const occurredAt = Date.now();
  // Lists give the latest id first, and so will give these in their order.
  const rows = kept
    .toReversed()
    .map((difference) => ({ id: newId(), ...heading, ...difference, occurredAt, omittedCount }));
  return insertRows(transaction, changes, rows);
}

/** Records that a node is about to have another environment, if it is. */
export async function recordMove(
  transaction: Transaction,
  { certname, environmentName: before }: NodeRow,
  after: string | null | undefined,
  actor: string,
): Promise<void> {
  if (before === null || after === undefined || after === before) return;
  const kept = [{ subject: 'environment', before, after }];
  await recordChanges(transaction, { certname, kind: 'ENVIRONMENT', actor }, { kept, omittedCount: 0 });
}
