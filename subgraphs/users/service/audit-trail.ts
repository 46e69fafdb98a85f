import { In } from 'typeorm';
import { requireAdmin } from '../../../platform/access.js';
import { matching } from '../../../platform/database/conditions.js';
import { AuditEventRow, auditEvents } from '../../../platform/entities.js';
import { limitExceeded } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { isRecord } from '../../../platform/text.js';
import type { AuditEventInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';

const MAX_EVENTS_PER_CALL = 10_000;

export function listAuditEvents(
  context: Context,
  {
    actor,
    action,
    subject,
    ...page
  }: PageArguments & Partial<Record<'actor' | 'action' | 'subject', string | null>>,
): Page<AuditEventRow> {
  requireAdmin(context.caller, 'read the audit trail');
  const where = [
    actor != null && matching(auditEvents, { actor }),
    action != null && matching(auditEvents, { action }),
    subject != null && matching(auditEvents, { subject }),
  ];
  return context.pager.list({ table: auditEvents, where, order: [[auditEvents.id, 'DESC']] }, page);
}

export async function storeAuditEvents(
  { database }: Context,
  events: readonly AuditEventInput[],
): Promise<boolean> {
  if (events.length > MAX_EVENTS_PER_CALL)
    throw limitExceeded(`Send at most ${MAX_EVENTS_PER_CALL} events at a time.`);
  await database.transaction(async (transaction) => {
    const fresh = new Map(events.map((event) => [event.id, event]));
    const trail = transaction.getRepository(AuditEventRow);
    const given = { id: In([...fresh.keys()]) };
    const known = await trail.find({ select: { id: true }, where: given });
    for (const { id } of known) fresh.delete(id);
    // On a shared database the sender's rows are these very rows.
    await trail.update(given, { delivered: true });
    await trail.insert(
      [...fresh.values()].map(({ details, ...event }) => ({
        ...event,
        details: isRecord(details) ? details : null,
        delivered: true,
      })),
    );
  });
  return true;
}
