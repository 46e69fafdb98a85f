import { ANONYMOUS } from '../../platform/caller.js';
import type { RestApi } from '../conventions/api.js';
import { RestCall } from '../conventions/call.js';
import { sendJson } from './answers.js';
import type { BlogRoute } from './call.js';
import { answerPreflight } from './cors.js';
import { documentationPage } from './documentation.js';
import { DOCUMENTATION_PATH, errorAnswer, errorShape, found } from './errors.js';
import { mediaTypeOf } from './media.js';
import { articleRoutes } from './routes/articles.js';
import { authorizationRoutes } from './routes/authorizations.js';
import { commitRoutes } from './routes/commits.js';
import { contentRoutes } from './routes/contents.js';
import { metaRoutes } from './routes/meta.js';
import { notificationRoutes } from './routes/notifications.js';
import { organizationRoutes } from './routes/organizations.js';
import { repositoryRoutes } from './routes/repositories.js';
import { userRoutes } from './routes/users.js';
import { serve } from './serve.js';

const routes: readonly BlogRoute[] = [
  ...metaRoutes,
  ...userRoutes,
  ...organizationRoutes,
  ...authorizationRoutes,
  ...articleRoutes,
  ...repositoryRoutes,
  ...contentRoutes,
  ...commitRoutes,
  ...notificationRoutes,
]
  .map((route: BlogRoute) => ({
    ...route,
    produces: ['application/json', ...(route.formats ?? []).map(mediaTypeOf)],
  }))
  .flatMap((route): BlogRoute[] =>
    route.method === 'PATCH' ? [route, { ...route, method: 'POST', summary: 'The same as PATCH' }] : [route],
  );

/** Free, since a stray request may come from a client of any other API. */
const unknownPath = { path: '/*', free: true, handle: async () => found<never>(null) };

/** Without the pattern, any stray path of two parts would be taken for an article and charged for. */
const ARTICLE_PATH = ['/:user/:id', '/:user/:id(^\\d+)'] as const;

const blogApi: RestApi = {
  name: 'blog',
  prefixes: [''],
  about: { title: 'Blog REST API v3', error: errorShape },
  routes,
  sendError: (error, reply) => sendJson(reply, errorAnswer(error, 'Request', '')),
  mount(scope, services) {
    const otherMethods = scope.supportedMethods.filter((method) => method !== 'OPTIONS');
    for (const route of [...routes, { ...unknownPath, method: otherMethods }]) {
      const reader = routes.find(({ method, path }) => method === 'GET' && path === route.path);
      scope.route({
        method: route.method,
        url: route.path.replace(...ARTICLE_PATH),
        handler: (request, reply) =>
          serve(
            route,
            reader,
            new RestCall(request, reply, { caller: ANONYMOUS, requestId: request.id }, services),
          ),
      });
    }
    scope.options('/*', (_request, reply) => answerPreflight(reply));
    scope.get(DOCUMENTATION_PATH, (_request, reply) =>
      reply.type('text/html; charset=utf-8').send(documentationPage(routes)),
    );
  },
};

export const blogApis: readonly RestApi[] = [blogApi];
