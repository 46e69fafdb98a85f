import { loginKey } from '../../../platform/caller.js';
import type { Answer } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { encodePath } from '../values.js';
import { BlogRepository, type RepositoryDetail, type RepositorySummary } from './repositories.generated.js';

interface RepositoryRoute extends Omit<BlogRoute, 'handle'> {
  handle(call: BlogCall, repository: RepositoryDetail): Promise<Answer>;
}

export function repositoryUrl({ publicUrl }: BlogCall, { ownerLogin, name }: RepositorySummary): string {
  return `${publicUrl}/repos/${encodePath(ownerLogin)}/${name}`;
}

function redirect(call: BlogCall, repository: RepositorySummary): Answer {
  const below = call.path.replace(/^(\/+[^/]+){3}/, '');
  const query = call.query.size > 0 ? `?${call.query.toString()}` : '';
  const url = `${repositoryUrl(call, repository)}${below}${query}`;
  return { status: 301, location: url, data: { message: 'Moved Permanently', url } };
}

/**
 * A route whose path continues `/repos/:owner/:repo`. A read of a former name is redirected. A write is not:
 * curl drops its body after a 301 and PyGithub does not follow a 307, and either would seem to succeed.
 */
export function inRepository(route: RepositoryRoute): BlogRoute {
  return {
    ...route,
    path: `/repos/:owner/:repo${route.path}`,
    operations: [BlogRepository, ...route.operations],
    async handle(call) {
      const name = call.param('repo');
      const repository = found(
        (await call.run(BlogRepository, { owner: call.param('owner'), name })).repository,
      );
      return route.method !== 'GET' || loginKey(repository.name) === loginKey(name)
        ? route.handle(call, repository)
        : redirect(call, repository);
    },
  };
}
