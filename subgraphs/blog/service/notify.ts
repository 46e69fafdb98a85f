import { asSystem, loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { newId } from '../../../platform/ids.js';
import type { Context } from '../context.js';
import { type ArticleRow, type CommitRow, NotificationRow } from '../entities.js';
import { shorten } from '../rules/prose.js';
import { UsersAmong } from './neighbours.generated.js';

const MAX_TITLE_LENGTH = 255;

type News = Pick<NotificationRow, 'reason' | 'title' | 'actorLogin'> & Partial<NotificationRow>;

/** The keys of the users behind some logins: an organization stands for its members. */
export async function findUsers(context: Context, logins: string[]): Promise<string[]> {
  if (logins.length === 0) return [];
  return (await context.graph.run(UsersAmong, { logins }, asSystem(context))).usersAmong.map(loginKey);
}

/** Nobody is told of their own doings. */
async function notify(transaction: Transaction, recipients: readonly string[], news: News): Promise<void> {
  const blanks = {
    articleId: null,
    repositoryId: null,
    commitSha: null,
    readAt: null,
    createdAt: Date.now(),
  };
  const rows = recipients
    .filter((key) => key !== loginKey(news.actorLogin))
    .map((recipientKey) => ({ ...blanks, ...news, id: newId(), recipientKey }));
  await transaction.getRepository(NotificationRow).insert(rows);
}

/** Brings an article's notifications into line with it. An edit does not tell anyone twice. */
export async function announceArticle(
  transaction: Transaction,
  article: ArticleRow,
  mentioned: readonly string[],
): Promise<void> {
  if (article.state === 'DRAFT') return withdrawArticle(transaction, article);
  const { id: articleId, title, authorLogin: actorLogin } = article;
  const notifications = transaction.getRepository(NotificationRow);
  await notifications.update({ articleId }, { title });
  const told = new Set((await notifications.findBy({ articleId })).map((row) => row.recipientKey));
  const recipients = mentioned.filter((key) => !told.has(key));
  await notify(transaction, recipients, { reason: 'MENTION', title, actorLogin, articleId });
}

export async function withdrawArticle(transaction: Transaction, { id }: ArticleRow): Promise<void> {
  await transaction.getRepository(NotificationRow).delete({ articleId: id });
}

export interface Audience {
  owners: readonly string[];
  mentioned: readonly string[];
}

export async function announceCommit(
  transaction: Transaction,
  commit: CommitRow,
  { owners, mentioned }: Audience,
): Promise<void> {
  const news = {
    title: shorten(commit.message.split(/[\r\n]/, 1).join(''), MAX_TITLE_LENGTH),
    actorLogin: commit.pusherLogin,
    repositoryId: commit.repositoryId,
    commitSha: commit.sha,
  };
  const others = owners.filter((key) => !mentioned.includes(key));
  await notify(transaction, mentioned, { ...news, reason: 'MENTION' });
  await notify(transaction, others, { ...news, reason: 'COMMIT' });
}
