import { recordAudit } from '../../../platform/audit.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';

/** The secrets are given out only after this has committed, so no read goes unrecorded. */
export function recordSecretReads(context: BaseContext, connectionIds: readonly string[]): Promise<void> {
  const entries = connectionIds.map((subject) => ({ action: 'connection.read-sensitive', subject }));
  return context.database.transaction((transaction) => recordAudit(context, transaction, entries));
}
