import { z } from 'zod';
import { type Answer, NO_CONTENT } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { unsupported } from '../unsupported.js';
import { flag, instant, timestamp } from '../values.js';
import { articleUrl } from './articles.js';
import {
  BlogDeleteNotification,
  BlogMarkAllRead,
  BlogMarkRead,
  BlogNotification,
  BlogNotifications,
  type ThreadFields,
} from './notifications.generated.js';
import { repositorySummary } from './repositories.js';
import { repositoryUrl } from './repository-scope.js';

const POLL_SECONDS = 60;
const RESET_CONTENT: Answer = { status: 205 };

/** In GitHub's words, an owner is subscribed to their repositories. */
const REASONS = { MENTION: 'mention', COMMIT: 'subscribed' };

const listFilter = z.object({
  all: flag,
  participating: flag,
  since: instant.optional(),
  before: instant.optional(),
});
const marking = z.object({
  last_read_at: instant.nullish(),
  ...unsupported(['read'], 'A notification cannot be made unread.', true),
});

function thread(call: BlogCall, notification: ThreadFields): object {
  const { id, title, article, repository, commitSha, readAt } = notification;
  const subject =
    commitSha === null
      ? { type: 'Article', url: article && articleUrl(call, article) }
      : { type: 'Commit', url: repository && `${repositoryUrl(call, repository)}/commits/${commitSha}` };
  return {
    id,
    url: `${call.publicUrl}/notifications/threads/${id}`,
    reason: REASONS[notification.reason],
    unread: readAt === null,
    subject: { title, ...subject },
    repository: repository && repositorySummary(call, repository),
    updated_at: timestamp(notification.createdAt),
    last_read_at: timestamp(readAt),
  };
}

export const notificationRoutes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/notifications',
    summary: 'Notifications, newest first, by since, before, all and participating',
    query: [listFilter, paging],
    operations: [BlogNotifications],
    resource: 'Notification',
    async handle(call) {
      const { all, participating, ...span } = call.parameters(listFilter);
      const { notifications } = await call.run(BlogNotifications, {
        filter: { ...span, includeRead: all, reason: participating ? 'MENTION' : null },
        ...pageWindow(call),
      });
      call.reply.header('x-poll-interval', POLL_SECONDS);
      return pageAnswer(call, found(notifications), thread);
    },
  },
  {
    method: 'PUT',
    path: '/notifications',
    summary: 'Mark all read, up to last_read_at',
    body: marking,
    statuses: [205],
    operations: [BlogMarkAllRead],
    resource: 'Notification',
    async handle(call) {
      await call.run(BlogMarkAllRead, { until: (await call.body(marking)).last_read_at });
      return RESET_CONTENT;
    },
  },
  {
    method: 'GET',
    path: '/notifications/threads/:id',
    summary: 'A notification',
    operations: [BlogNotification],
    async handle(call) {
      const { notification } = await call.run(BlogNotification, { id: call.param('id') });
      return { data: thread(call, found(notification)) };
    },
  },
  {
    method: 'PATCH',
    path: '/notifications/threads/:id',
    summary: 'Mark a notification read',
    statuses: [205],
    operations: [BlogMarkRead],
    async handle(call) {
      await call.run(BlogMarkRead, { id: call.param('id') });
      return RESET_CONTENT;
    },
  },
  {
    method: 'DELETE',
    path: '/notifications/threads/:id',
    summary: 'Remove a notification',
    statuses: [204],
    operations: [BlogDeleteNotification],
    async handle(call) {
      await call.run(BlogDeleteNotification, { id: call.param('id') });
      return NO_CONTENT;
    },
  },
];
