import { IsNull, LessThan, MoreThanOrEqual } from 'typeorm';
import { requireUser } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import { type Where, exists, matching } from '../../../platform/database/conditions.js';
import type { SortKey } from '../../../platform/database/pager.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import { type Sql, allOf, anyOf, sql } from '../../../platform/database/sql.js';
import { notFound } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { DAY_MS } from '../../../platform/units.js';
import type { NotificationFilter } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { NotificationRow, notifications, repositories } from '../entities.js';
import { visibleRepositories } from '../rules/visibility.js';

const KEPT_AFTER_READING_MS = 180 * DAY_MS;
const UNREAD = matching(notifications, { readAt: IsNull() });
const NEWEST: SortKey[] = [
  [notifications.createdAt, 'DESC'],
  [notifications.id, 'DESC'],
];

/** The caller's own, and only while they can read the repository that a commit is in. */
function inbox({ caller }: Context, where: Where<NotificationRow> = {}): Sql {
  const { login } = requireUser(caller, 'NOTIFICATIONS', 'read notifications');
  const readable = exists(repositories, [
    matching(repositories, { id: notifications.repositoryId }),
    matching(repositories, visibleRepositories(caller)),
  ]);
  return allOf([
    matching(notifications, { ...where, recipientKey: loginKey(login) }),
    anyOf([matching(notifications, { repositoryId: IsNull() }), readable]),
  ]);
}

async function findWhere(reader: Reader, where: Sql): Promise<NotificationRow | null> {
  return (await reader.select(notifications, sql`FROM ${notifications} WHERE ${where}`))[0] ?? null;
}

function markRead(transaction: Transaction, where: Sql): Promise<number> {
  return transaction.execute(
    sql`UPDATE ${notifications} SET ${notifications.readAt.unqualified} = ${Date.now()} WHERE ${where} AND ${UNREAD}`,
  );
}

function noSuchNotification(): Error {
  return notFound('You have no notification with that id.');
}

export function listNotifications(
  context: Context,
  { includeRead, reason, since, before, ...page }: NotificationFilter & PageArguments,
): Page<NotificationRow> {
  const where = [
    inbox(context),
    !includeRead && UNREAD,
    reason && matching(notifications, { reason }),
    since != null && matching(notifications, { createdAt: MoreThanOrEqual(since) }),
    before != null && matching(notifications, { createdAt: LessThan(before) }),
  ];
  return context.pager.list({ table: notifications, where, order: NEWEST }, page);
}

export function findNotification(context: Context, id: string): Promise<NotificationRow | null> {
  return findWhere(context.database, inbox(context, { id }));
}

export function markNotificationRead(context: Context, id: string): Promise<NotificationRow> {
  const own = inbox(context, { id });
  return context.database.transaction(async (transaction) => {
    await markRead(transaction, own);
    const notification = await findWhere(transaction, own);
    if (!notification) throw noSuchNotification();
    return notification;
  });
}

export function markNotificationsRead(context: Context, until: number | null | undefined): Promise<number> {
  // The blog API shows whole seconds, so a client that sends back the newest time means all of that second.
  const end = Math.floor((until ?? Date.now()) / 1000) * 1000 + 1000;
  const earlier = inbox(context, { createdAt: LessThan(end) });
  return context.database.transaction((transaction) => markRead(transaction, earlier));
}

export function deleteNotification(context: Context, id: string): Promise<boolean> {
  const own = inbox(context, { id });
  return context.database.transaction(async (transaction) => {
    const removed = await transaction.execute(sql`DELETE FROM ${notifications} WHERE ${own}`);
    if (removed === 0) throw noSuchNotification();
    return true;
  });
}

/** Mentions in articles stay, since they record who has been told. */
export async function sweepNotifications({ database }: Context): Promise<void> {
  const stale = { articleId: IsNull(), readAt: LessThan(Date.now() - KEPT_AFTER_READING_MS) };
  await database.transaction((transaction) => transaction.getRepository(NotificationRow).delete(stale));
}
