import { z } from 'zod';
import type { Answer, Linked } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { unsupported } from '../unsupported.js';
import { accountSummary } from './accounts.js';
import { commitMail } from './commit-mail.js';
import { BlogCommit, BlogCommits, type CommitFields } from './commits.generated.js';
import type { RepositorySummary } from './repositories.generated.js';
import { inRepository, repositoryUrl } from './repository-scope.js';

const historyFilter = z.object({
  path: z.string().optional(),
  sha: z.string().optional(),
  ...unsupported(['since', 'until', 'author', 'committer'], 'Commits can be filtered by path and sha only.'),
});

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
): Promise<CommitFields & { diff?: string | null }> {
  const withDiff = call.format === 'diff' || call.format === 'patch';
  return found((await call.run(BlogCommit, { owner, repository, ref: call.param('ref'), withDiff })).commit);
}

async function commitAnswer(call: BlogCall, repository: RepositorySummary): Promise<Answer> {
  const { format } = call;
  const commit = await findCommit(call, repository);
  if (format === 'sha') return { text: { format, body: commit.sha, sha: commit.sha } };
  if (format === 'diff') return { text: { format, body: found(commit.diff) } };
  if (format === 'patch') return { text: { format, body: commitMail(commit, found(commit.diff)) } };
  const files = [{ filename: commit.path, status: commit.change.toLowerCase(), sha: commit.fileSha }];
  return {
    data: { ...commitSummary(call, repository, commit), files: files.slice(pageWindow(call).offset) },
  };
}

export const commitRoutes: readonly BlogRoute[] = [
  inRepository({
    method: 'GET',
    path: '/commits',
    summary: 'The history, newest first, of everything or of one path',
    query: [historyFilter, paging],
    operations: [BlogCommits],
    resource: 'Commit',
    async handle(call, repository) {
      const { path, sha: ref } = call.parameters(historyFilter);
      const variables = {
        owner: repository.ownerLogin,
        name: repository.name,
        path,
        ref,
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
    query: [paging],
    formats: ['diff', 'patch', 'sha'],
    handle: commitAnswer,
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
