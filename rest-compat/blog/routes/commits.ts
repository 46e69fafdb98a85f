import { z } from 'zod';
import type { Linked } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow } from '../paging.js';
import { accountSummary } from './accounts.js';
import { BlogCommit, BlogCommits, type CommitFields } from './commits.generated.js';
import type { RepositorySummary } from './repositories.generated.js';
import { inRepository, repositoryUrl } from './repository-scope.js';

const unsupported = z.never('Commits can be filtered by path only.').optional();

/** GitHub's clients may send its other filters, and would take the whole history for the answer. */
function historyFilter({ branch }: RepositorySummary): z.ZodType<{ path?: string }> {
  return z.object({
    path: z.string().optional(),
    sha: z.literal(branch, `The history starts at the only branch, "${branch}".`).optional(),
    since: unsupported,
    until: unsupported,
    author: unsupported,
    committer: unsupported,
  });
}

function linksOf(base: string, { sha, parentSha }: CommitFields): Linked {
  return {
    sha,
    url: `${base}/${sha}`,
    parents: parentSha === null ? [] : [{ sha: parentSha, url: `${base}/${parentSha}` }],
  };
}

/** A commit as Git knows it, with no accounts. */
export function gitCommit(call: BlogCall, repository: RepositorySummary, commit: CommitFields): Linked {
  const { message, author, committer } = commit;
  return { ...linksOf(`${repositoryUrl(call, repository)}/git/commits`, commit), message, author, committer };
}

function commitSummary(call: BlogCall, repository: RepositorySummary, commit: CommitFields): Linked {
  const account = commit.pushedBy && accountSummary(call, commit.pushedBy);
  return {
    ...linksOf(`${repositoryUrl(call, repository)}/commits`, commit),
    commit: gitCommit(call, repository, commit),
    author: account,
    committer: account,
  };
}

async function findCommit(
  call: BlogCall,
  { ownerLogin: owner, name: repository }: RepositorySummary,
): Promise<CommitFields> {
  return found((await call.run(BlogCommit, { owner, repository, ref: call.param('ref') })).commit);
}

export const commitRoutes: readonly BlogRoute[] = [
  inRepository({
    method: 'GET',
    path: '/commits',
    summary: 'The history, newest first, of everything or of one path',
    operations: [BlogCommits],
    resource: 'Commit',
    async handle(call, repository) {
      const variables = {
        owner: repository.ownerLogin,
        name: repository.name,
        path: call.parameters(historyFilter(repository)).path,
        ...pageWindow(call),
      };
      const { commits } = found((await call.run(BlogCommits, variables)).repository);
      return pageAnswer(call, commits, (_, commit) => commitSummary(call, repository, commit));
    },
  }),
  inRepository({
    method: 'GET',
    path: '/commits/:ref',
    summary: 'A commit, with the file that it changed',
    operations: [BlogCommit],
    async handle(call, repository) {
      const commit = await findCommit(call, repository);
      const files = [{ filename: commit.path, status: commit.change.toLowerCase(), sha: commit.fileSha }];
      return { data: { ...commitSummary(call, repository, commit), files } };
    },
  }),
  inRepository({
    method: 'GET',
    path: '/git/commits/:ref',
    summary: "A commit's message and signatures",
    operations: [BlogCommit],
    handle: async (call, repository) => ({
      data: gitCommit(call, repository, await findCommit(call, repository)),
    }),
  }),
];
