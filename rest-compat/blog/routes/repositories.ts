import { z } from 'zod';
import { sameLogin } from '../../../platform/caller.js';
import { MAX_PAGE_SIZE } from '../../../platform/paging.js';
import type { RepositoryVisibility } from '../../../schema/generated/graph.js';
import { type Answer, type Linked, NO_CONTENT, created } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { REPOSITORY_SETTINGS } from '../unsupported.js';
import { instant, optionalText, timestamp } from '../values.js';
import { BlogAccount, BlogOrganizationsOf } from './accounts.generated.js';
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
  type: z.enum(['all', 'owner', 'member', 'public', 'private', 'forks', 'sources']).optional(),
  affiliation: z
    .string()
    .transform((list) => list.split(',').map((word) => word.trim()))
    .pipe(z.array(z.enum(['owner', 'collaborator', 'organization_member'])))
    .optional(),
  since: instant.optional(),
  before: instant.optional(),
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
  ...REPOSITORY_SETTINGS,
});
const newRepository = repositoryChanges.extend({ auto_init: z.boolean().nullish() });

const LISTING = { query: [listFilter, paging] };
const CREATING = { body: newRepository, statuses: [201] };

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

type ListType = z.infer<typeof listFilter>['type'];

/** The accounts whose repositories a list may hold: its subject, and the organizations that it reaches as a member. */
interface Owners {
  own: readonly string[];
  joined: readonly string[];
}

async function ownersAroundUser(call: BlogCall, type: ListType): Promise<Owners> {
  const login = call.param('login');
  const first = type === 'all' || type === 'member' ? MAX_PAGE_SIZE : 0;
  const user = found((await call.run(BlogOrganizationsOf, { login, first, offset: 0 })).user);
  return {
    own: [login],
    joined: 'organizations' in user ? user.organizations.items.map((item) => item.login) : [],
  };
}

async function ownersAroundOrganization(call: BlogCall, type: ListType): Promise<Owners> {
  const { login } = await findOrganization(call);
  const { caller } = call.identity;
  const memberships = type === 'member' && caller.kind === 'user' ? caller.organizations : [];
  return { own: [login], joined: memberships.filter((name) => sameLogin(name, login)) };
}

async function listRepositories(
  call: BlogCall,
  findOwners: (type: ListType) => Owners | Promise<Owners>,
): Promise<Answer> {
  const { type, affiliation, visibility, since, before, sort, direction } = call.parameters(listFilter);
  const { own, joined } = await findOwners(type);
  const owners = [
    ...(type !== 'member' && (affiliation?.includes('owner') ?? true) ? own : []),
    ...(type !== 'owner' && (affiliation?.includes('organization_member') ?? true) ? joined : []),
  ];
  const { repositories } = await call.run(BlogRepositories, {
    // No repository is a fork.
    filter: {
      owners: type === 'forks' ? [] : owners,
      visibility: visibilityOf(type, visibility),
      since,
      before,
    },
    orderBy: SORT_KEYS[sort][direction ?? (sort === 'full_name' ? 'asc' : 'desc')],
    ...pageWindow(call),
  });
  return pageAnswer(call, repositories, repositorySummary);
}

async function createRepository(call: BlogCall, owner: string): Promise<Answer> {
  const given = await call.body(newRepository);
  const input = {
    owner,
    name: given.name ?? '',
    description: given.description,
    websiteUrl: given.homepage,
    visibility: visibilityOf(given.private, given.visibility) ?? 'PUBLIC',
    withReadme: given.auto_init,
    timeZone: call.timeZone,
  };
  return created(repositoryDetail(call, (await call.run(BlogCreateRepository, { input })).createRepository));
}

const routes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/user/repos',
    summary: 'Repositories of the signed-in user and their organizations',
    ...LISTING,
    operations: [BlogRepositories],
    handle: (call) =>
      listRepositories(call, () => ({ own: [call.user.login], joined: call.user.organizations })),
  },
  {
    method: 'POST',
    path: '/user/repos',
    summary: 'Add a repository',
    ...CREATING,
    operations: [BlogCreateRepository],
    handle: (call) => createRepository(call, call.user.login),
  },
  {
    method: 'GET',
    path: '/users/:login/repos',
    summary: "An account's repositories",
    ...LISTING,
    operations: [BlogOrganizationsOf, BlogRepositories],
    handle: (call) => listRepositories(call, (type) => ownersAroundUser(call, type)),
  },
  {
    method: 'GET',
    path: '/orgs/:org/repos',
    summary: "An organization's repositories",
    ...LISTING,
    operations: [BlogAccount, BlogRepositories],
    handle: (call) => listRepositories(call, (type) => ownersAroundOrganization(call, type)),
  },
  {
    method: 'POST',
    path: '/orgs/:org/repos',
    summary: 'Add a repository to an organization',
    ...CREATING,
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
    body: repositoryChanges,
    operations: [BlogUpdateRepository],
    async handle(call, { ownerLogin: owner, name }) {
      const given = await call.body(repositoryChanges);
      const input = {
        name: given.name,
        description: given.description,
        websiteUrl: given.homepage,
        visibility: visibilityOf(given.private, given.visibility),
      };
      const { updateRepository } = await call.run(BlogUpdateRepository, { owner, name, input });
      return { data: repositoryDetail(call, updateRepository) };
    },
  }),
  inRepository({
    method: 'DELETE',
    path: '',
    summary: 'Remove a repository with its history',
    statuses: [204],
    operations: [BlogDeleteRepository],
    async handle(call, { ownerLogin: owner }) {
      await call.run(BlogDeleteRepository, { owner, name: call.param('repo') });
      return NO_CONTENT;
    },
  }),
];

export const repositoryRoutes = routes.map((route): BlogRoute => ({ ...route, resource: 'Repository' }));
