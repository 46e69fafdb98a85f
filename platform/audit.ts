import type { AuditAction } from './audit-actions.js';
import { type RequestIdentity, describeCaller } from './caller.js';
import type { Transaction } from './database/session.js';
import { AuditEventRow } from './entities.js';
import { newId } from './ids.js';

export interface AuditEntry {
  action: AuditAction;
  /** Who did it, where that is not the caller. */
  actor?: string;
  /** What was acted on: a login, slug or certname. */
  subject: string;
  /** Never a secret. */
  details?: Record<string, unknown>;
}

/** Records a privileged act inside its own transaction, so that neither is stored without the other. */
export async function recordAudit(
  context: RequestIdentity & { subgraph: string },
  transaction: Transaction,
  entries: AuditEntry | readonly AuditEntry[],
): Promise<void> {
  const rows = [entries].flat().map(({ action, actor, subject, details }) => ({
    id: newId(),
    subgraph: context.subgraph,
    actor: actor ?? describeCaller(context.caller),
    action,
    subject,
    details: details ?? null,
    requestId: context.requestId,
    occurredAt: Date.now(),
    delivered: false,
  }));
  await transaction.getRepository(AuditEventRow).insert(rows);
}
