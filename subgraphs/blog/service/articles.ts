import { isAdmin, refusal, requireUser } from '../../../platform/access.js';
import type { AuditAction } from '../../../platform/audit-actions.js';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey, sameLogin } from '../../../platform/caller.js';
import { nextNumber } from '../../../platform/database/counters.js';
import type { Transaction } from '../../../platform/database/session.js';
import { notFound } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import { renderAside } from '../../../platform/rendered-documents.js';
import type { CreateArticleInput, UpdateArticleInput } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { ArticleLinkRow, ArticleRow, ArticleTextRow, BlogCounterRow } from '../entities.js';
import {
  findMentionsInHtml,
  plainText,
  requireText,
  requireWithin,
  searchable,
  shorten,
} from '../rules/prose.js';
import { findArticle } from './article-lists.js';
import { chargeWrite } from './limits.js';
import { resolveLinks, storeLinks } from './links.js';
import { announceArticle, findUsers, withdrawArticle } from './notify.js';

const MAX_TITLE_LENGTH = 255;
const MAX_BODY_LENGTH = 200_000;
const EXCERPT_LENGTH = 280;

type Text = Pick<ArticleTextRow, 'body' | 'html'>;

async function render(given: string): Promise<Text> {
  const body = requireWithin('body', given.replace(/^\ufeff/, ''), MAX_BODY_LENGTH);
  return { body, html: await renderAside(body) };
}

function excerptOf({ html }: Text): string {
  return shorten(plainText(html), EXCERPT_LENGTH);
}

function textRow({ id, title }: ArticleRow, { body, html }: Text): ArticleTextRow {
  return { articleId: id, body, html, searchText: searchable(`${title}\n${body}`) };
}

export async function previewArticle(context: Context, body: string): Promise<string> {
  requireUser(context.caller, 'ARTICLES', 'write articles');
  return (await render(body)).html;
}

export async function createArticle(context: Context, input: CreateArticleInput): Promise<ArticleRow> {
  const { login } = requireUser(context.caller, 'ARTICLES', 'write articles');
  await chargeWrite(context);
  const title = requireText('title', input.title, MAX_TITLE_LENGTH);
  const text = await render(input.body ?? '');
  const state = input.state ?? 'PUBLISHED';
  const moduleSlugs = await resolveLinks(context, 'modules', input.modules ?? []);
  const charmSlugs = await resolveLinks(context, 'charms', input.charms ?? []);
  const mentioned = await findUsers(context, findMentionsInHtml(text.html));
  return context.database.transaction(async (transaction) => {
    const number = await nextNumber(transaction, BlogCounterRow, 'article');
    const now = Date.now();
    const article = {
      id: newId(),
      number,
      authorKey: loginKey(login),
      authorLogin: login,
      title,
      excerpt: excerptOf(text),
      state,
      moduleSlugs,
      charmSlugs,
      createdAt: now,
      updatedAt: now,
      publishedAt: state === 'PUBLISHED' ? now : null,
      listedAt: now,
    };
    await transaction.getRepository(ArticleRow).insert(article);
    await transaction.getRepository(ArticleTextRow).insert(textRow(article, text));
    await storeLinks(transaction, article);
    await announceArticle(transaction, article, mentioned);
    return article;
  });
}

export async function updateArticle(
  context: Context,
  number: number,
  input: UpdateArticleInput,
): Promise<ArticleRow> {
  const seen = await findEditable(context, number);
  await chargeWrite(context);
  const title = input.title == null ? null : requireText('title', input.title, MAX_TITLE_LENGTH);
  const given = input.body == null ? null : await render(input.body);
  const moduleSlugs =
    input.modules && (await resolveLinks(context, 'modules', input.modules, seen.moduleSlugs));
  const charmSlugs = input.charms && (await resolveLinks(context, 'charms', input.charms, seen.charmSlugs));
  // Only new words, or a new audience, can notify anyone.
  const announced =
    given?.html ??
    (input.state && input.state !== seen.state ? await context.loaders.articleHtml(seen.id) : '');
  const mentioned = await findUsers(context, findMentionsInHtml(announced));
  return context.database.transaction(async (transaction) => {
    const articles = transaction.getRepository(ArticleRow);
    const texts = transaction.getRepository(ArticleTextRow);
    const before = await articles.lockOneBy({ id: seen.id });
    const text = given ?? (await texts.findOneBy({ articleId: seen.id }));
    if (!before || !text) throw noSuchArticle(number);
    const now = Date.now();
    const state = input.state ?? before.state;
    const publishedAt = state === 'PUBLISHED' ? (before.publishedAt ?? now) : null;
    const changes = {
      title: title ?? before.title,
      excerpt: excerptOf(text),
      state,
      moduleSlugs: moduleSlugs ?? before.moduleSlugs,
      charmSlugs: charmSlugs ?? before.charmSlugs,
      updatedAt: now,
      publishedAt,
      listedAt: publishedAt ?? before.createdAt,
    };
    const article = { ...before, ...changes };
    await articles.update({ id: article.id }, changes);
    await texts.upsert(textRow(article, text));
    await storeLinks(transaction, article);
    await announceArticle(transaction, article, mentioned);
    await auditModeration(context, transaction, 'article.update', article);
    return article;
  });
}

export async function deleteArticle(context: Context, number: number): Promise<boolean> {
  const article = await findEditable(context, number);
  return context.database.transaction(async (transaction) => {
    const { affected } = await transaction.getRepository(ArticleRow).delete({ id: article.id });
    if (affected === 0) throw noSuchArticle(number);
    await transaction.getRepository(ArticleTextRow).delete({ articleId: article.id });
    await transaction.getRepository(ArticleLinkRow).delete({ articleId: article.id });
    await withdrawArticle(transaction, article);
    await auditModeration(context, transaction, 'article.delete', article);
    return true;
  });
}

function noSuchArticle(number: number): Error {
  return notFound(`There is no article ${number}.`);
}

async function findEditable(context: Context, number: number): Promise<ArticleRow> {
  const caller = requireUser(context.caller, 'ARTICLES', 'change articles');
  const article = await findArticle(context, number);
  if (!article) throw noSuchArticle(number);
  if (sameLogin(caller.login, article.authorLogin) || isAdmin(caller, 'ARTICLES')) return article;
  throw refusal(caller, "change someone else's article", 'the admin role');
}

async function auditModeration(
  context: Context,
  transaction: Transaction,
  action: AuditAction,
  article: ArticleRow,
): Promise<void> {
  if (context.caller.kind === 'user' && sameLogin(context.caller.login, article.authorLogin)) return;
  await recordAudit(context, transaction, { action, subject: `${article.authorLogin}/${article.number}` });
}
