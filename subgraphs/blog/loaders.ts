import { type Loader, columnLoader, rowLoader } from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { ArticleRow, ArticleTextRow, RepositoryOwnerRow, RepositoryRow } from './entities.js';
import { visibleArticles, visibleRepositories } from './rules/visibility.js';

export interface Loaders {
  articleById: Loader<string, ArticleRow | null>;
  articleBody: Loader<string, string>;
  articleHtml: Loader<string, string>;
  repositoryById: Loader<string, RepositoryRow | null>;
  ownerByKey: Loader<string, RepositoryOwnerRow | null>;
}

export function createLoaders({ database, caller, allowance }: BaseContext): Loaders {
  const text = columnLoader(database, ArticleTextRow, 'articleId', { allowance });
  return {
    articleById: rowLoader(database, ArticleRow, 'id', { where: visibleArticles(caller) }),
    // An article that was deleted a moment ago has an empty text.
    articleBody: async (id) => (await text(id, 'body')) ?? '',
    articleHtml: async (id) => (await text(id, 'html')) ?? '',
    repositoryById: rowLoader(database, RepositoryRow, 'id', { where: visibleRepositories(caller) }),
    ownerByKey: rowLoader(database, RepositoryOwnerRow, 'ownerKey'),
  };
}
