import { type Loader, batchLoader, rowLoader } from '../../platform/database/loaders.js';
import type { Reader } from '../../platform/database/session.js';
import { type Sql, isIn, sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { ArticleRow, RepositoryOwnerRow, RepositoryRow, articleTexts } from './entities.js';
import { visibleArticles, visibleRepositories } from './rules/visibility.js';

export interface Loaders {
  articleById: Loader<string, ArticleRow | null>;
  articleBody: Loader<string, string>;
  articleHtml: Loader<string, string>;
  repositoryById: Loader<string, RepositoryRow | null>;
  ownerByKey: Loader<string, RepositoryOwnerRow | null>;
}

/** One large column at a time. An article that was deleted a moment ago has an empty text. */
function textLoader(reader: Reader, column: Sql): Loader<string, string> {
  return batchLoader(async (ids) => {
    const rows = await reader.query<{ articleId: string; content: string }>(
      sql`SELECT articleId, ${column} AS content FROM ${articleTexts} WHERE ${isIn(sql`articleId`, ids)}`,
    );
    const texts = new Map(rows.map(({ articleId, content }) => [articleId, content]));
    return ids.map((id) => texts.get(id) ?? '');
  });
}

export function createLoaders({ database, caller }: BaseContext): Loaders {
  return {
    articleById: rowLoader(database, ArticleRow, 'id', { where: visibleArticles(caller) }),
    articleBody: textLoader(database, sql`body`),
    articleHtml: textLoader(database, sql`html`),
    repositoryById: rowLoader(database, RepositoryRow, 'id', { where: visibleRepositories(caller) }),
    ownerByKey: rowLoader(database, RepositoryOwnerRow, 'ownerKey'),
  };
}
