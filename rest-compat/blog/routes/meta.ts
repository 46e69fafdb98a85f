import { coreSettings } from '../../../platform/core-settings.js';
import { VERSION } from '../../../platform/package-root.js';
import { SCOPES } from '../../../platform/scopes.js';
import type { BlogRoute } from '../call.js';
import { SpendBlogRequests } from '../admission.generated.js';
import { DOCUMENTATION_PATH } from '../errors.js';

const TEMPLATES = {
  current_user_url: '/user',
  current_user_articles_url: '/user/article{?state,page,per_page}',
  current_user_repositories_url: '/user/repos{?type,page,per_page,sort}',
  user_organizations_url: '/user/orgs',
  authorizations_url: '/authorizations{/id}',
  notifications_url: '/notifications{?since,all,participating}',
  article_url: '/{user_id}/{article_id}',
  user_url: '/users/{user}',
  user_articles_url: '/users/{user}/articles{?state,page,per_page}',
  user_repositories_url: '/users/{user}/repos{?type,page,per_page,sort}',
  organization_url: '/orgs/{org}',
  organization_repositories_url: '/orgs/{org}/repos{?type,page,per_page,sort}',
  repository_url: '/repos/{owner}/{repo}',
  meta_url: '/meta',
  rate_limit_url: '/rate_limit',
  documentation_url: DOCUMENTATION_PATH,
};

export const metaRoutes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/',
    summary: 'URI templates for every kind of resource',
    operations: [],
    handle: async ({ publicUrl }) => ({
      data: Object.fromEntries(Object.entries(TEMPLATES).map(([name, path]) => [name, publicUrl + path])),
    }),
  },
  {
    method: 'GET',
    path: '/meta',
    summary: 'Facts about this server',
    operations: [],
    handle: async ({ services }) => ({
      data: {
        verifiable_password_authentication: true,
        installed_version: VERSION,
        private_mode: services.settings.of(coreSettings).private,
        scopes: SCOPES.map((scope) => scope.toLowerCase()),
      },
    }),
  },
  {
    method: 'GET',
    path: '/rate_limit',
    summary: "Where the caller's hourly limit stands",
    operations: [SpendBlogRequests],
    free: true,
    async handle({ rate: standing }) {
      const rate = { ...standing, used: standing.limit - standing.remaining };
      return { data: { resources: { core: rate }, rate } };
    },
  },
];
