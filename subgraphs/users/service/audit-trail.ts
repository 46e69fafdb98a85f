import { didYouMean } from 'graphql/jsutils/didYouMean.js';
import { suggestionList } from 'graphql/jsutils/suggestionList.js';
import { In } from 'typeorm';
import { requireAdmin } from '../../../platform/access.js';
import { AUDIT_ACTIONS } from '../../../platform/audit-actions.js';
import { matching } from '../../../platform/database/conditions.js';
import { during } from '../../../platform/database/time-range.js';
import { AuditEventRow, auditEvents } from '../../../platform/entities.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { isRecord } from '../../../platform/text.js';
import type { AuditAction, AuditEventFilter, AuditEventInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';

const MAX_EVENTS_PER_CALL = 10_000;
const MAX_QUOTED_LENGTH = 100;

export function listAuditActions({ caller }: Context): AuditAction[] {
  requireAdmin(caller, 'read the audit trail');
  return Object.entries(AUDIT_ACTIONS).map(([name, description]) => ({ name, description }));
}

function requireAction(action: string): void {
  if (Object.hasOwn(AUDIT_ACTIONS, action)) return;
  const names = Object.keys(AUDIT_ACTIONS);
  const typed = action.slice(0, MAX_QUOTED_LENGTH);
  const ofSameNoun = names.filter((name) => name.startsWith(`${typed.toLowerCase().split('.')[0]}.`));
  const near = [...new Set([...suggestionList(typed, names), ...ofSameNoun])];
  throw invalidField(
    'action',
    `There is no audit action ${JSON.stringify(typed)}.${didYouMean(near)} "auditActions" lists them all.`,
  );
}

export function listAuditEvents(
  context: Context,
  { actor, action, subject, since, before, ...page }: PageArguments & AuditEventFilter,
): Page<AuditEventRow> {
  requireAdmin(context.caller, 'read the audit trail');
  if (action != null) requireAction(action);
  const where = [
    actor != null && matching(auditEvents, { actor }),
    action != null && matching(auditEvents, { action }),
    subject != null && matching(auditEvents, { subject }),
    ...during(auditEvents.occurredAt, { since, before }),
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
