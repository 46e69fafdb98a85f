import { notFound } from '../../platform/errors.js';
import { withFilter } from '../../platform/graph/arguments.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import { PUPPET_API_VERSION } from '../../puppet/wire.js';
import type { Resolvers } from '../../schema/generated/environments.js';
import type { Context } from './context.js';
import { deploysOf, listDeploys, moduleChangesOf } from './history/deploys.js';
import { codeDifferences } from './history/differences.js';
import { admitBody } from './service/admission.js';
import {
  bucketFileContent,
  deleteBucketFile,
  findBucketFile,
  listBucketBackups,
  storeBucketFile,
} from './service/bucket.js';
import { classesOf, listManifests } from './service/classes.js';
import { compileCatalog } from './service/compile.js';
import { compileCustomCatalog } from './service/custom-compile.js';
import { deleteEnvironmentCache } from './service/deploys.js';
import {
  codeIdOf,
  environmentExists,
  environmentPath,
  environmentsWith,
  findEnvironment,
  heldCodeIdOf,
  installedModules,
  listEnvironments,
  modulesOf,
} from './service/environments.js';
import { inspectEnvironment } from './service/inspection.js';
import { findPlan, findTask, listModules, listPlans, listTasks } from './service/module-contents.js';
import { findPuppetNode } from './service/node.js';
import { queueReport } from './service/report-processing.js';
import {
  findServedFile,
  listServedFiles,
  servedFileContent,
  servedFilesJson,
} from './service/served-files.js';
import { staticFileContent } from './service/static-files.js';
import { catalogOf, documentOf, forgetCatalog } from './service/stored-catalogs.js';

export const resolvers: Resolvers = {
  Query: {
    environment: (_, { name }, context) => findEnvironment(context, name),
    environments: (_, page, context) => listEnvironments(context, page),
    deploys: (_, args, context) => listDeploys(context, args),
    codeDifferences: (_, args, context) => codeDifferences(context, args),
    environmentExists: (_, { name }, context) => environmentExists(context, name),
    environmentManifests: (_, { environment }, context) => listManifests(context, environment),
    environmentModules: (_, args, context) => listModules(context, args),
    environmentTasks: (_, args, context) => listTasks(context, args),
    environmentTask: (_, args, context) => findTask(context, args),
    environmentPlans: (_, args, context) => listPlans(context, args),
    environmentPlan: (_, args, context) => findPlan(context, args),
    servedFile: (_, args, context) => findServedFile(context, args),
    servedFiles: (_, args, context) => listServedFiles(context, args),
    servedFilesJson: (_, args, context) => servedFilesJson(context, args),
    servedFileContent: (_, args, context) => servedFileContent(context, args),
    staticFileContent: (_, args, context) => staticFileContent(context, args),
    bucketFile: (_, args, context) => findBucketFile(context, args),
    bucketFileContent: (_, args, context) => bucketFileContent(context, args),
    bucketBackups: (_, args, context) => listBucketBackups(context, withFilter(args)),
    puppetNode: (_, args, context) => findPuppetNode(context, args),
    puppetServerStatus: () => ({ apiVersion: PUPPET_API_VERSION }),
    installedModules: (_, { environment }, context) => installedModules(context, environment),
    inspectEnvironment: (_, { name }, context) => inspectEnvironment(context, name),
    admitPuppetBody: (_, args, context) => admitBody(context, args),
  },
  Mutation: {
    compileCatalog: (_, { input }, context) => compileCatalog(context, input),
    compileCustomCatalog: (_, { input }, context) => compileCustomCatalog(context, input),
    storeBucketFile: (_, args, context) => storeBucketFile(context, args),
    deleteBucketFile: (_, { checksum }, context) => deleteBucketFile(context, checksum),
    async removeBucketFile(_, { checksum }, context) {
      if (await deleteBucketFile(context, checksum)) return true;
      throw notFound('The bucket has no file with that checksum.');
    },
    deleteEnvironmentCache: (_, { environment }, context) => deleteEnvironmentCache(context, environment),
    queueReport: (_, args, context) => queueReport(context, args),
    forgetCatalog: (_, { certname }, context) => forgetCatalog(context, certname),
  },
  Environment: {
    codeId: (environment, _, context) => codeIdOf(context, environment),
    heldCodeId: ({ name }, _, context) => heldCodeIdOf(context, name),
    classes: (environment, page, context) => classesOf(context, environment, page),
    modules: (environment, page, context) => modulesOf(context, environment, page),
    deploys: (environment, args, context) => deploysOf(context, environment, args),
  },
  Deploy: {
    environment: ({ environmentName }, _, context) => findEnvironment(context, environmentName),
    moduleChanges: (deploy, page, context) => moduleChangesOf(context, deploy, page),
  },
  InstalledTaskFile: {
    size: ({ stats }) => stats.size,
    sha256: ({ realPath, stats }, _, { checksums }) => checksums.of(realPath, stats, 'SHA256'),
  },
  PuppetServerStatus: {
    environmentPath: (_, __, context) => environmentPath(context),
  },
  Node: {
    environment: ({ environmentName }, _, context) =>
      environmentName == null ? null : findEnvironment(context, environmentName),
    catalog: ({ certname }, _, context) => catalogOf(context, certname),
  },
  Module: {
    environments: ({ slug }, page, context) => environmentsWith(context, slug, page),
  },
  Catalog: {
    document: (catalog, _, context) => documentOf(context, catalog),
  },
};

export const references: ReferenceResolvers<Context> = {
  Environment: ({ name }: { name: string }, context) => findEnvironment(context, name),
};
