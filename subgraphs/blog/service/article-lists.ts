import { matching } from '../../../platform/database/conditions.js';
import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { allOf, contains, sql } from '../../../platform/database/sql.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { ArticleFilter } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { type ArticleRow, articleLinks, articleTexts, articles } from '../entities.js';
import { requireWithin, searchable } from '../rules/prose.js';
import { visibleArticles } from '../rules/visibility.js';
import { type LinkKind, linkTarget } from './links.js';

const MAX_SEARCH_LENGTH = 200;

type Listing = ArticleFilter & PageArguments;

function listing(context: Context, { search, state }: ArticleFilter): ListQuery<ArticleRow> {
  requireCatalogueAccess(context);
  const words = searchable(requireWithin('search', search ?? '', MAX_SEARCH_LENGTH)).match(/\S+/g);
  const narrower =
    words &&
    sql`EXISTS (SELECT 1 FROM ${articleTexts}
        WHERE articleId = id AND ${allOf(words.map((word) => contains(sql`searchText`, word)))})`;
  return {
    table: articles,
    where: [matching(articles, visibleArticles(context.caller)), state && sql`state = ${state}`, narrower],
    order: [
      [sql`listedAt`, 'DESC'],
      [sql`id`, 'DESC'],
    ],
  };
}

export function findArticle(context: Context, number: number): Promise<ArticleRow | null> {
  requireCatalogueAccess(context);
  return context.database.findOne(
    articles,
    sql`number = ${number} AND ${matching(articles, visibleArticles(context.caller))}`,
  );
}

export function listArticles(context: Context, filter: Listing): Page<ArticleRow> {
  return context.pager.list(listing(context, filter), filter);
}

export function articlesBy(context: Context, login: string, filter: Listing): Page<ArticleRow> {
  return context.pager.childrenOf(sql`authorKey`, loginKey(login), listing(context, filter), filter);
}

export function articlesAbout(
  context: Context,
  kind: LinkKind,
  slug: string,
  filter: Listing,
): Page<ArticleRow> {
  const query = { ...listing(context, filter), join: sql`JOIN ${articleLinks} ON articleId = id` };
  return context.pager.childrenOf(sql`target`, linkTarget(kind, slug), query, filter);
}
