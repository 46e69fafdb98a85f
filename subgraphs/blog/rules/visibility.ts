import { hasScope, isAdmin } from '../../../platform/access.js';
import { type Caller, loginKey } from '../../../platform/caller.js';
import { type Sql, anyOf, isIn, sql } from '../../../platform/database/sql.js';

/** The one rule for who reads an article, as a condition on its row. */
export function visibleArticles(caller: Caller): Sql {
  if (isAdmin(caller, 'ARTICLES')) return sql`1 = 1`;
  return anyOf([
    sql`state = 'PUBLISHED'`,
    hasScope(caller, 'ARTICLES') && sql`authorKey = ${loginKey(caller.login)}`,
  ]);
}

/** The one rule for who reads a repository, as a condition on its row. */
export function visibleRepositories(caller: Caller): Sql {
  if (isAdmin(caller, 'REPO')) return sql`1 = 1`;
  return anyOf([
    sql`visibility = 'PUBLIC'`,
    hasScope(caller, 'REPO') && isIn(sql`ownerKey`, [caller.login, ...caller.organizations].map(loginKey)),
  ]);
}
