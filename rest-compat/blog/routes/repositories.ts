import { z } from 'zod';
import type { RepositoryVisibility } from '../../../schema/generated/graph.js';
import { type Answer, type Linked, NO_CONTENT, created } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow } from '../paging.js';
import { optionalText, timestamp } from '../values.js';
import { BlogAccount } from './accounts.generated.js';
import { accountSummary } from './accounts.js';
import { findOrganization } from './organizations.js';
import {
  BlogCreateRepository,
  BlogDeleteRepository,
  BlogRepositories,
  BlogUpdateRepository,
  type RepositoryDetail,
  type RepositorySummary,
} from './repositories.generated.js';
import { inRepository, repositoryUrl } from './repository-scope.js';

const SORT_KEYS = {
  full_name: { asc: 'FULL_NAME', desc: 'FULL_NAME_REVERSED' },
  created: { asc: 'CREATED', desc: 'RECENTLY_CREATED' },
  updated: { asc: 'UPDATED', desc: 'RECENTLY_UPDATED' },
  pushed: { asc: 'PUSHED', desc: 'RECENTLY_PUSHED' },
} as const;

const listFilter = z.object({
  type: z.enum(['all', 'owner', 'member', 'public', 'private']).default('all'),
  visibility: z.enum(['all', 'public', 'private']).default('all'),
  sort: z.enum(['full_name', 'created', 'updated', 'pushed']).default('full_name'),
  direction: z.enum(['asc', 'desc']).optional(),
});

const repositoryChanges = z.object({
  name: z.string().optional(),
  description: optionalText,
  homepage: optionalText,
  private: z.boolean().optional(),
  visibility: z.enum(['public', 'private']).optional(),
});

/** Where a client says both, the more private wins. */
function visibilityOf(...words: (string | boolean | undefined)[]): RepositoryVisibility | undefined {
  if (words.includes('private') || words.includes(true)) return 'PRIVATE';
  return words.includes('public') || words.includes(false) ? 'PUBLIC' : undefined;
}

export function repositorySummary(call: BlogCall, repository: RepositorySummary): Linked {
  const url = repositoryUrl(call, repository);
  return {
    id: repository.number,
    name: repository.name,
    full_name: `${repository.ownerLogin}/${repository.name}`,
    owner: repository.owner && accountSummary(call, repository.owner),
    private: repository.visibility === 'PRIVATE',
    visibility: repository.visibility.toLowerCase(),
    description: repository.description,
    homepage: repository.websiteUrl,
    default_branch: repository.branch,
    url,
    contents_url: `${url}/contents/{+path}`,
    commits_url: `${url}/commits{/sha}`,
    git_commits_url: `${url}/git/commits/{sha}`,
    created_at: timestamp(repository.createdAt),
    updated_at: timestamp(repository.updatedAt),
    pushed_at: timestamp(repository.pushedAt),
  };
}

function repositoryDetail(call: BlogCall, repository: RepositoryDetail): Linked {
  const summary = repositorySummary(call, repository);
  return {
    ...summary,
    organization: repository.owner?.__typename === 'Organization' ? summary.owner : null,
    size: Math.ceil(repository.size / 1024),
    commits_count: repository.commitCount,
  };
}

async function listRepositories(
  call: BlogCall,
  owner: string,
  organizations: readonly string[] = [],
): Promise<Answer> {
  const { type, visibility, sort, direction } = call.parameters(listFilter);
  const { repositories } = await call.run(BlogRepositories, {
    owners: [...(type === 'member' ? [] : [owner]), ...(type === 'owner' ? [] : organizations)],
    visibility: visibilityOf(type, visibility),
    orderBy: SORT_KEYS[sort][direction ?? (sort === 'full_name' ? 'asc' : 'desc')],
    ...pageWindow(call),
  });
  return pageAnswer(call, repositories, repositorySummary);
}

async function createRepository(call: BlogCall, owner: string): Promise<Answer> {
  const given = await call.body(repositoryChanges);
  const input = {
    owner,
    name: given.name ?? '',
    description: given.description,
    websiteUrl: given.homepage,
    visibility: visibilityOf(given.private, given.visibility) ?? 'PUBLIC',
  };
  return created(repositoryDetail(call, (await call.run(BlogCreateRepository, { input })).createRepository));
}

const routes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/user/repos',
    summary: 'Repositories of the signed-in user and their organizations',
    operations: [BlogRepositories],
    handle: (call) => listRepositories(call, call.user.login, call.user.organizations),
  },
  {
    method: 'POST',
    path: '/user/repos',
    summary: 'Add a repository',
    operations: [BlogCreateRepository],
    handle: (call) => createRepository(call, call.user.login),
  },
  {
    method: 'GET',
    path: '/users/:login/repos',
    summary: "An account's repositories",
    operations: [BlogAccount, BlogRepositories],
    async handle(call) {
      const { user } = await call.run(BlogAccount, { login: call.param('login') });
      return listRepositories(call, found(user).login);
    },
  },
  {
    method: 'GET',
    path: '/orgs/:org/repos',
    summary: "An organization's repositories",
    operations: [BlogAccount, BlogRepositories],
    handle: async (call) => listRepositories(call, (await findOrganization(call)).login),
  },
  {
    method: 'POST',
    path: '/orgs/:org/repos',
    summary: 'Add a repository to an organization',
    operations: [BlogAccount, BlogCreateRepository],
    handle: async (call) => createRepository(call, (await findOrganization(call)).login),
  },
  inRepository({
    method: 'GET',
    path: '',
    summary: 'A repository',
    operations: [],
    handle: async (call, repository) => ({
      data: repositoryDetail(call, repository),
      modifiedAt: repository.updatedAt,
    }),
  }),
  inRepository({
    method: 'PATCH',
    path: '',
    summary: 'Change or rename a repository',
    operations: [BlogUpdateRepository],
    async handle(call, { ownerLogin: owner, name }) {
      const { homepage, private: isPrivate, visibility, ...rest } = await call.body(repositoryChanges);
      const input = { ...rest, websiteUrl: homepage, visibility: visibilityOf(isPrivate, visibility) };
      const { updateRepository } = await call.run(BlogUpdateRepository, { owner, name, input });
      return { data: repositoryDetail(call, updateRepository) };
    },
  }),
  inRepository({
    method: 'DELETE',
    path: '',
    summary: 'Remove a repository with its history',
    operations: [BlogDeleteRepository],
    async handle(call, { ownerLogin: owner }) {
      await call.run(BlogDeleteRepository, { owner, name: call.param('repo') });
      return NO_CONTENT;
    },
  }),
];

export const repositoryRoutes = routes.map((route): BlogRoute => ({ ...route, resource: 'Repository' }));
