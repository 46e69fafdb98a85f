import { linkToAccount } from '../../platform/account-links.js';
import { withFilter } from '../../platform/graph/arguments.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import type { Resolvers } from '../../schema/generated/modules.js';
import type { Context } from './context.js';
import { isMadeWithPdk, tagsOf, textOf, webAddressOf } from './archive/metadata.js';
import { documentOf } from './service/documents.js';
import { downloadsByDay, grantRelease } from './service/downloads.js';
import {
  currentMetadataOf,
  currentReleaseOf,
  dependentsOf,
  findModule,
  lastChange,
  listModules,
  modulesOf,
  obtainModule,
  readInstalledModule,
} from './service/modules.js';
import { plansOf } from './service/plans.js';
import { accountOf, findPublisher, listPublishers } from './service/publishers.js';
import { publishRelease } from './service/publishing.js';
import {
  findRelease,
  isOutdated,
  listReleases,
  moduleOf,
  obtainRelease,
  releasesOf,
} from './service/releases.js';
import { resolveModules } from './service/resolution.js';
import { deleteModule, deleteRelease, deprecateModule, undeprecateModule } from './service/retirement.js';
import { listUpstreamRules, setUpstreamRule } from './service/upstream-rules.js';
import { deprecatedModuleSlugs, releaseStandings } from './service/standings.js';

export const resolvers: Resolvers = {
  Query: {
    module: (_, { slug }, context) => obtainModule(context, slug),
    release: (_, { slug }, context) => obtainRelease(context, slug),
    modules: (_, args, context) => listModules(context, withFilter(args)),
    releases: (_, args, context) => listReleases(context, args),
    modulePublisher: (_, { login }, context) => findPublisher(context, login),
    modulePublishers: (_, args, context) => listPublishers(context, args),
    moduleDownloadsByDay: (_, args, context) => downloadsByDay(context, args),
    resolveModules: (_, { requirements }, context) => resolveModules(context, requirements),
    releaseStandings: (_, args, context) => releaseStandings(context, args),
    deprecatedModuleSlugs: (_, __, context) => deprecatedModuleSlugs(context),
    modulesChangedAt: (_, __, context) => lastChange(context),
    moduleUpstreamRules: (_, page, context) => listUpstreamRules(context, page),
  },
  Mutation: {
    publishRelease: (_, { upload }, context) => publishRelease(context, upload),
    deleteRelease: (_, { slug, reason }, context) => deleteRelease(context, slug, reason),
    deleteModule: (_, { slug, reason }, context) => deleteModule(context, slug, reason),
    deprecateModule: (_, args, context) => deprecateModule(context, args),
    undeprecateModule: (_, { slug }, context) => undeprecateModule(context, slug),
    setModuleUpstreamRule: (_, { name, allowed }, context) => setUpstreamRule(context, name, allowed),
  },
  Module: {
    id: (module) => module.moduleKey,
    owner: ({ ownerLogin, fromUpstream }, _, context) =>
      fromUpstream ? null : linkToAccount(context, ownerLogin),
    summary: async (module, _, context) => textOf((await currentMetadataOf(context, module)).summary),
    homepageUrl: async (module, _, context) =>
      webAddressOf((await currentMetadataOf(context, module)).project_page),
    issuesUrl: async (module, _, context) =>
      webAddressOf((await currentMetadataOf(context, module)).issues_url),
    supersededBy: ({ supersededBySlug }, _, context) =>
      supersededBySlug === null ? null : findModule(context, supersededBySlug),
    currentRelease: (module, _, context) => currentReleaseOf(context, module),
    releases: (module, args, context) => releasesOf(context, module, args),
    dependents: (module, args, context) => dependentsOf(context, module, args),
  },
  Release: {
    id: (release) => release.slug,
    module: (release, _, context) => moduleOf(context, release),
    outdated: (release, _, context) => isOutdated(context, release),
    updatedAt: (release) => release.deletedAt ?? release.createdAt,
    download: (release, _, context) => grantRelease(context, release),
    metadata: ({ releaseKey }, _, { loaders }) => loaders.content(releaseKey, 'metadata'),
    tags: async ({ releaseKey }, _, { loaders }) => tagsOf(await loaders.content(releaseKey, 'metadata')),
    pdk: async ({ releaseKey }, _, { loaders }) =>
      isMadeWithPdk(await loaders.content(releaseKey, 'metadata')),
    dependencies: ({ releaseKey }, _, { loaders }) => loaders.content(releaseKey, 'dependencies'),
    tasks: ({ releaseKey }, _, { loaders }) => loaders.content(releaseKey, 'tasks'),
    plans: (release, _, context) => plansOf(context, release),
    warnings: ({ releaseKey }, _, { loaders }) => loaders.content(releaseKey, 'warnings'),
    readme: (release, { format }, context) => documentOf(context, release, 'readme', format),
    changelog: (release, { format }, context) => documentOf(context, release, 'changelog', format),
    license: (release, { format }, context) => documentOf(context, release, 'license', format),
    reference: (release, { format }, context) => documentOf(context, release, 'reference', format),
  },
  ModuleDependency: {
    module: ({ slug }, _, context) => findModule(context, slug),
  },
  ModuleUpstreamRule: {
    id: (rule) => rule.name,
  },
  ModulePublisher: {
    account: ({ login, fromUpstream }, _, context) => (fromUpstream ? null : linkToAccount(context, login)),
  },
  InstalledModule: {
    module: ({ slug }, _, context) => findModule(context, slug),
    release: ({ slug, version }, _, context) => findRelease(context, `${slug}-${version}`),
  },
  Article: {
    modules: ({ moduleSlugs }, _, context) =>
      Promise.all(moduleSlugs.map((slug) => findModule(context, slug))),
  },
  Account: {
    modules: ({ login }, page, context) => modulesOf(context, login, page),
    moduleDownloads: async ({ login }, _, context) => (await findPublisher(context, login))?.downloads ?? 0,
  },
};

export const references: ReferenceResolvers<Context> = {
  Module: ({ slug }: { slug: string }, context) => findModule(context, slug),
  Release: ({ slug }: { slug: string }, context) => findRelease(context, slug),
  InstalledModule: ({ id }: { id: string }, context) => readInstalledModule(context, id),
  Account: ({ login }: { login: string }, context) => accountOf(context, login),
};
