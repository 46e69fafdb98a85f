import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import { exists, innerJoin, matching } from '../../../platform/database/conditions.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { contains } from '../../../platform/database/sql.js';
import { during } from '../../../platform/database/time-range.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { ArticleFilter } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { ArticleRow, articleLinks, articleTexts, articles } from '../entities.js';
import { requireWithin, searchable } from '../rules/prose.js';
import { visibleArticles } from '../rules/visibility.js';
import { type LinkKind, linkTarget } from './links.js';

const MAX_SEARCH_LENGTH = 200;

type Listing = ArticleFilter & PageArguments;

function listing(context: Context, { search, state, since, before }: ArticleFilter): ListQuery<ArticleRow> {
  requireCatalogueAccess(context);
  const words = searchable(requireWithin('search', search ?? '', MAX_SEARCH_LENGTH)).match(/\S+/g);
  const hasWords = words?.map((word) => contains(articleTexts.searchText, word));
  return {
    table: articles,
    where: [
      matching(articles, visibleArticles(context.caller)),
      state && matching(articles, { state }),
      ...during(articles.listedAt, { since, before }),
      hasWords && exists(articleTexts, [matching(articleTexts, { articleId: articles.id }), ...hasWords]),
    ],
    order: [
      [articles.listedAt, 'DESC'],
      [articles.id, 'DESC'],
    ],
  };
}

export function findArticle(context: Context, number: number): Promise<ArticleRow | null> {
  requireCatalogueAccess(context);
  const visible = visibleArticles(context.caller).map((rule) => ({ ...rule, number }));
  return context.database.getRepository(ArticleRow).findOneBy(visible);
}

export function listArticles(context: Context, filter: Listing): Page<ArticleRow> {
  return context.pager.list(listing(context, filter), filter);
}

export function articlesBy(context: Context, login: string, filter: Listing): Page<ArticleRow> {
  return context.pager.childrenOf(articles.authorKey, loginKey(login), listing(context, filter), filter);
}

export function articlesAbout(
  context: Context,
  kind: LinkKind,
  slug: string,
  filter: Listing,
): Page<ArticleRow> {
  const query = { ...listing(context, filter), join: innerJoin(articleLinks, { articleId: articles.id }) };
  return context.pager.childrenOf(articleLinks.target, linkTarget(kind, slug), query, filter);
}
