import { matching } from '../../../platform/database/conditions.js';
import { requireUser } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import { notFound } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { DAY_MS } from '../../../platform/units.js';
import type { NotificationFilter } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { type NotificationRow, notifications, repositories } from '../entities.js';
import { visibleRepositories } from '../rules/visibility.js';

const KEPT_AFTER_READING_MS = 180 * DAY_MS;

/** The caller's own, and only while they can read the repository that a commit is in. */
function inbox({ caller }: Context): Sql {
  const { login } = requireUser(caller, 'NOTIFICATIONS', 'read notifications');
  return sql`recipientKey = ${loginKey(login)} AND (repositoryId IS NULL OR EXISTS (
    SELECT 1 FROM ${repositories} WHERE ${repositories}.id = repositoryId AND ${matching(repositories, visibleRepositories(caller))}))`;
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
    !includeRead && sql`readAt IS NULL`,
    reason && sql`reason = ${reason}`,
    since != null && sql`createdAt >= ${since}`,
    before != null && sql`createdAt < ${before}`,
  ];
  return context.pager.list(
    {
      table: notifications,
      where,
      order: [
        [sql`createdAt`, 'DESC'],
        [sql`id`, 'DESC'],
      ],
    },
    page,
  );
}

export function findNotification(context: Context, id: string): Promise<NotificationRow | null> {
  return context.database.findOne(notifications, sql`id = ${id} AND ${inbox(context)}`);
}

export function markNotificationRead(context: Context, id: string): Promise<NotificationRow> {
  const own = sql`id = ${id} AND ${inbox(context)}`;
  return context.database.transaction(async (transaction) => {
    await transaction.update(notifications, sql`${own} AND readAt IS NULL`, { readAt: Date.now() });
    const notification = await transaction.findOne(notifications, own);
    if (!notification) throw noSuchNotification();
    return notification;
  });
}

export function markNotificationsRead(context: Context, until: number | null | undefined): Promise<number> {
  // The blog API shows whole seconds, so a client that sends back the newest time means all of that second.
  const end = Math.floor((until ?? Date.now()) / 1000) * 1000 + 1000;
  const unread = sql`${inbox(context)} AND readAt IS NULL AND createdAt < ${end}`;
  return context.database.transaction((transaction) =>
    transaction.update(notifications, unread, { readAt: Date.now() }),
  );
}

export function deleteNotification(context: Context, id: string): Promise<boolean> {
  const own = sql`id = ${id} AND ${inbox(context)}`;
  return context.database.transaction(async (transaction) => {
    if ((await transaction.delete(notifications, own)) === 0) throw noSuchNotification();
    return true;
  });
}

/** Mentions in articles stay, since they record who has been told. */
export async function sweepNotifications({ database }: Context): Promise<void> {
  const stale = sql`articleId IS NULL AND readAt < ${Date.now() - KEPT_AFTER_READING_MS}`;
  await database.transaction((transaction) => transaction.delete(notifications, stale));
}
