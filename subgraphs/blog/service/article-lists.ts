import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { type Condition, allOf, contains, sql } from '../../../platform/database/sql.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { type ArticleRow, articleLinks, articleTexts, articles } from '../entities.js';
import { requireWithin, searchable } from '../rules/prose.js';
import { visibleArticles } from '../rules/visibility.js';
import { type LinkKind, linkTarget } from './links.js';

const MAX_SEARCH_LENGTH = 200;

interface ArticleFilter extends PageArguments {
  state?: ArticleRow['state'] | null;
}

function listing(context: Context, { state }: ArticleFilter, narrower?: Condition): ListQuery<ArticleRow> {
  requireCatalogueAccess(context);
  return {
    table: articles,
    where: [visibleArticles(context.caller), state && sql`state = ${state}`, narrower],
    order: [
      [sql`listedAt`, 'DESC'],
      [sql`id`, 'DESC'],
    ],
  };
}

export function findArticle(context: Context, number: number): Promise<ArticleRow | null> {
  requireCatalogueAccess(context);
  return context.database.findOne(articles, sql`number = ${number} AND ${visibleArticles(context.caller)}`);
}

export function listArticles(
  context: Context,
  filter: ArticleFilter & { search?: string | null },
): Page<ArticleRow> {
  const words = searchable(requireWithin('search', filter.search ?? '', MAX_SEARCH_LENGTH)).match(/\S+/g);
  const matching =
    words &&
    sql`EXISTS (SELECT 1 FROM ${articleTexts}
        WHERE articleId = id AND ${allOf(words.map((word) => contains(sql`searchText`, word)))})`;
  return context.pager.list(listing(context, filter, matching), filter);
}

export function articlesBy(context: Context, login: string, filter: ArticleFilter): Page<ArticleRow> {
  return context.pager.childrenOf(sql`authorKey`, loginKey(login), listing(context, filter), filter);
}

export function articlesAbout(
  context: Context,
  kind: LinkKind,
  slug: string,
  filter: ArticleFilter,
): Page<ArticleRow> {
  const query = { ...listing(context, filter), join: sql`JOIN ${articleLinks} ON articleId = id` };
  return context.pager.childrenOf(sql`target`, linkTarget(kind, slug), query, filter);
}
