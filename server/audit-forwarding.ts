import { In } from 'typeorm';
import { asSystem } from '../platform/caller.js';
import { AuditEventRow } from '../platform/entities.js';
import { Scheduler } from '../platform/graph/scheduler.js';
import type { SubgraphServices } from '../platform/graph/subgraph.js';
import { newId } from '../platform/ids.js';
import { StoreAuditEvents } from './audit-forwarding.generated.js';
import type { OnStop } from './runtime.js';

const EVERY_MS = 2000;
const EVENTS_PER_CALL = 500;

/** A subgraph may have a database of its own, so it hands its events to the users subgraph, which serves the trail. */
export function forwardAuditEvents(services: SubgraphServices, onStop: OnStop): void {
  const scheduler = new Scheduler(services.logger);
  scheduler.repeat('forward-audit-events', EVERY_MS, () => forward(services));
  onStop(() => scheduler.stop());
}

async function forward({ subgraph, database, graph }: SubgraphServices): Promise<void> {
  for (;;) {
    const rows = await database
      .getRepository(AuditEventRow)
      .find({ where: { delivered: false, subgraph }, take: EVENTS_PER_CALL });
    if (rows.length === 0) return;
    const events = rows.map(({ delivered: _, occurredAt, ...event }) => ({
      ...event,
      occurredAt: new Date(occurredAt).toISOString(),
    }));
    // Storing is idempotent, so a crash before the mark below only sends them again.
    await graph.run(StoreAuditEvents, { events }, asSystem({ requestId: newId() }));
    const sent = { id: In(rows.map(({ id }) => id)) };
    await database.transaction((transaction) =>
      transaction.getRepository(AuditEventRow).update(sent, { delivered: true }),
    );
  }
}
