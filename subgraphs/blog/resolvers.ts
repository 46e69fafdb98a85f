import { linkToAccount } from '../../platform/account-links.js';
import { requireCatalogueAccess } from '../../platform/access.js';
import { withFilter } from '../../platform/graph/arguments.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import { formatLocalTime } from '../../platform/time-zones.js';
import type { Resolvers } from '../../schema/generated/blog.js';
import type { Context } from './context.js';
import { BRANCH, pathOf } from './rules/paths.js';
import { withoutMarkup } from './rules/prose.js';
import { articlesAbout, articlesBy, findArticle, listArticles } from './service/article-lists.js';
import { createArticle, deleteArticle, previewArticle, updateArticle } from './service/articles.js';
import { deleteFile, writeFile } from './service/commits.js';
import { diffOf, htmlOf } from './service/file-views.js';
import { commitsOf, downloadOf, entriesOf, findCommit, findEntry, findReadme } from './service/history.js';
import { limitsOf, spendRequests } from './service/limits.js';
import { createRepository } from './service/new-repositories.js';
import {
  deleteNotification,
  findNotification,
  listNotifications,
  markNotificationRead,
  markNotificationsRead,
} from './service/notifications.js';
import { deleteRepository, updateRepository } from './service/repositories.js';
import {
  findRepository,
  listRepositories,
  repositoriesChangedAt,
  repositoriesOf,
} from './service/repository-lists.js';

export const resolvers: Resolvers = {
  Query: {
    article: (_, { number }, context) => findArticle(context, number),
    articlePreview: (_, { body }, context) => previewArticle(context, body),
    articles: (_, args, context) => listArticles(context, withFilter(args)),
    repository: (_, { owner, name }, context) => findRepository(context, owner, name),
    repositories: (_, args, context) => listRepositories(context, withFilter(args)),
    repositoryEntry: (_, args, context) => findEntry(context, args),
    repositoryReadme: (_, args, context) => findReadme(context, args),
    blogLimits: (_, { client }, context) => limitsOf(context, client),
    commit: (_, args, context) => findCommit(context, args),
    notifications: (_, { all, participating, ...args }, context) =>
      listNotifications(
        context,
        withFilter({
          ...args,
          includeRead: all || null,
          reason: participating ? ('MENTION' as const) : null,
        }),
      ),
    notification: (_, { id }, context) => findNotification(context, id),
  },
  Mutation: {
    createArticle: (_, { input }, context) => createArticle(context, input),
    updateArticle: (_, { number, input }, context) => updateArticle(context, number, input),
    deleteArticle: (_, { number }, context) => deleteArticle(context, number),
    createRepository: (_, { input }, context) => createRepository(context, input),
    updateRepository: (_, { owner, name, input }, context) => updateRepository(context, owner, name, input),
    deleteRepository: (_, { owner, name }, context) => deleteRepository(context, owner, name),
    writeRepositoryFile: (_, { commit, upload }, context) => writeFile(context, commit, upload),
    deleteRepositoryFile: (_, { commit }, context) => deleteFile(context, commit),
    markNotificationRead: (_, { id }, context) => markNotificationRead(context, id),
    markNotificationsRead: (_, { until }, context) => markNotificationsRead(context, until),
    spendBlogRequests: (_, { payer, cost }, context) => spendRequests(context, payer, cost),
    deleteNotification: (_, { id }, context) => deleteNotification(context, id),
  },
  Account: {
    articles: ({ login }, args, context) => articlesBy(context, login, withFilter(args)),
    repositories: ({ login }, args, context) => repositoriesOf(context, login, withFilter(args)),
    repositoriesChangedAt: ({ login }, _, context) => repositoriesChangedAt(context, login),
  },
  Module: {
    articles: ({ slug }, args, context) => articlesAbout(context, 'modules', slug, withFilter(args)),
  },
  Charm: {
    articles: ({ slug }, args, context) => articlesAbout(context, 'charms', slug, withFilter(args)),
  },
  Article: {
    id: ({ number }) => String(number),
    body: ({ id }, _, { loaders }) => loaders.articleBody(id),
    html: ({ id }, _, { loaders }) => loaders.articleHtml(id),
    text: async ({ id }, _, { loaders }) => withoutMarkup(await loaders.articleHtml(id)),
    author: ({ authorLogin }, _, context) => linkToAccount(context, authorLogin),
  },
  Repository: {
    id: ({ number }) => String(number),
    owner: ({ ownerLogin }, _, context) => linkToAccount(context, ownerLogin),
    branch: () => BRANCH,
    commits: (repository, args, context) => commitsOf(context, repository, args),
  },
  RepositoryEntry: {
    path: (entry) => pathOf(entry),
    download: (entry, _, context) => downloadOf(context, entry),
    html: (entry, _, context) => htmlOf(context, entry),
    entries: (entry, page, context) => entriesOf(context, entry, page),
  },
  Commit: {
    change: ({ fileChange }) => fileChange,
    diff: (commit, _, context) => diffOf(context, commit),
    pushedBy: ({ pusherLogin }, _, context) => linkToAccount(context, pusherLogin),
  },
  CommitSignature: {
    localTime: ({ time, offset }) => formatLocalTime(time, offset),
  },
  Notification: {
    actor: ({ actorLogin }, _, context) => linkToAccount(context, actorLogin),
    article: ({ articleId }, _, { loaders }) => (articleId === null ? null : loaders.articleById(articleId)),
    repository: ({ repositoryId }, _, { loaders }) =>
      repositoryId === null ? null : loaders.repositoryById(repositoryId),
  },
};

/** Other subgraphs own these; the key is all that our fields need. */
function byKey(reference: object, context: Context): object {
  requireCatalogueAccess(context);
  return reference;
}

export const references: ReferenceResolvers<Context> = {
  Article: ({ number }: { number: number }, context) => findArticle(context, number),
  Account: byKey,
  Module: byKey,
  Charm: byKey,
};
