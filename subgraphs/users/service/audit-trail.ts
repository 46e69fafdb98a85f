import { requireAdmin } from '../../../platform/access.js';
import { isIn, sql } from '../../../platform/database/sql.js';
import { type AuditEventRow, auditEvents } from '../../../platform/entities.js';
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
    actor != null && sql`actor = ${actor}`,
    action != null && sql`action = ${action}`,
    subject != null && sql`subject = ${subject}`,
  ];
  return context.pager.list({ table: auditEvents, where, order: [[sql`id`, 'DESC']] }, page);
}

export async function storeAuditEvents(
  { database }: Context,
  events: readonly AuditEventInput[],
): Promise<boolean> {
  if (events.length > MAX_EVENTS_PER_CALL)
    throw limitExceeded(`Send at most ${MAX_EVENTS_PER_CALL} events at a time.`);
  await database.transaction(async (transaction) => {
    const fresh = new Map(events.map((event) => [event.id, event]));
    const given = isIn(sql`id`, [...fresh.keys()]);
    const known = await transaction.query<{ id: string }>(sql`SELECT id FROM ${auditEvents} WHERE ${given}`);
    for (const { id } of known) fresh.delete(id);
    // On a shared database the sender's rows are these very rows.
    await transaction.update(auditEvents, given, { delivered: true });
    await transaction.insert(
      auditEvents,
      [...fresh.values()].map(({ details, ...event }) => ({
        ...event,
        details: isRecord(details) ? details : null,
        delivered: true,
      })),
    );
  });
  return true;
}
