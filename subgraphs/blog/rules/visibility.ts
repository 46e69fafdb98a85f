import { type FindOptionsWhere, In } from 'typeorm';
import { hasScope, isAdmin } from '../../../platform/access.js';
import { type Caller, loginKey } from '../../../platform/caller.js';
import type { ArticleRow, RepositoryRow } from '../entities.js';

/** The one rule for who reads an article: its row matches any of these. */
export function visibleArticles(caller: Caller): FindOptionsWhere<ArticleRow>[] {
  if (isAdmin(caller, 'ARTICLES')) return [{}];
  const own = hasScope(caller, 'ARTICLES') ? [{ authorKey: loginKey(caller.login) }] : [];
  return [{ state: 'PUBLISHED' }, ...own];
}

/** The one rule for who reads a repository: its row matches any of these. */
export function visibleRepositories(caller: Caller): FindOptionsWhere<RepositoryRow>[] {
  if (isAdmin(caller, 'REPO')) return [{}];
  const own = hasScope(caller, 'REPO')
    ? [{ ownerKey: In([caller.login, ...caller.organizations].map(loginKey)) }]
    : [];
  return [{ visibility: 'PUBLIC' }, ...own];
}
