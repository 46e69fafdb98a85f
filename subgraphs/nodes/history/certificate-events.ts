import { asSystem } from '../../../platform/caller.js';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { AcknowledgeCertificateEvents, PendingCertificateEvents } from './certificate-events.generated.js';
import { type ChangeRow, changes } from './entities.js';

/**
 * Moves what has happened to certificates into the nodes' history. An event keeps its id and is acknowledged only
 * once it is stored, so a crash or a second replica merely stores it again.
 */
export async function collectCertificateEvents(context: BaseContext): Promise<void> {
  const { graph, database } = context;
  const began = Date.now();
  for (;;) {
    const { pendingCertificateEvents } = await graph.run(PendingCertificateEvents, {}, asSystem(context));
    const rows = pendingCertificateEvents.map(({ event, occurredAt, ...rest }): ChangeRow => ({
      ...rest,
      kind: 'CERTIFICATE',
      subject: event,
      occurredAt: Date.parse(occurredAt),
      omittedCount: 0,
    }));
    const last = rows.at(-1);
    if (!last) return;
    await database.transaction((transaction) => insertRows(transaction, changes, rows, { replace: true }));
    await graph.run(AcknowledgeCertificateEvents, { ids: rows.map(({ id }) => id) }, asSystem(context));
    // While a fleet enrols, there is always more.
    if (last.occurredAt > began) return;
  }
}
