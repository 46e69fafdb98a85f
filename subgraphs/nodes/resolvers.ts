import { withFilter } from '../../platform/graph/arguments.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import type { Resolvers } from '../../schema/generated/nodes.js';
import type { Context } from './context.js';
import { countQueries } from './counts/resolvers.js';
import { NEVER } from './entities.js';
import { listNodes } from './filter/list.js';
import { changesOf, listChanges } from './history/changes.js';
import { compareEnvironments } from './history/comparison.js';
import { historyResolvers } from './history/resolvers.js';
import { modulesOfRun } from './history/run-modules.js';
import { runResolvers } from './runs/resolvers.js';
import { prepareCompile, recordCatalog } from './service/catalogs.js';
import { charmIdsOf, setNodeCharms } from './service/charms.js';
import {
  classificationOf,
  classifyNode,
  findDefinition,
  parametersJsonOf,
} from './service/classification.js';
import {
  certnamesOf,
  connectionOf,
  createConnection,
  deleteConnections,
  findConnection,
  listConnections,
  revealSecrets,
} from './service/connections.js';
import { collectExports } from './service/exports.js';
import { factOf, factsAt, factsJsonOf, factsOf, submitFacts } from './service/facts.js';
import {
  nodesInEnvironment,
  nodesOfConnection,
  nodesRunningCharm,
  nodesUsingAccount,
  nodesUsingModule,
  nodesUsingRelease,
} from './service/links.js';
import {
  classesOf,
  installedModuleId,
  kindsOf,
  modulesOf,
  moduleVersionsInUse,
  mostUsedModules,
} from './service/modules.js';
import { importNode } from './service/node-import.js';
import { countByFactValue, countByStatus } from './service/node-counts.js';
import { findNode } from './service/nodes.js';
import { queryPuppetDb } from './service/puppetdb-queries.js';
import { deactivateNode, deleteNode } from './service/removal.js';
import { findingsOf, grantOriginal, logsOf, resourcesOf } from './service/report-bodies.js';
import { reportJsonOf } from './service/report-processing.js';
import { findReport, latestReportOf, listReports, reportsOf, submitReport } from './service/reports.js';
import {
  collectorsOf,
  listResources,
  parametersOf,
  resourceOfNode,
  resourcesOfNode,
} from './service/resources.js';

export const resolvers: Resolvers = {
  ...historyResolvers,
  Query: {
    ...runResolvers.Query,
    ...countQueries,
    node: (_, { certname }, context) => findNode(context, certname),
    nodes: (_, args, context) => listNodes(context, args),
    nodeChanges: (_, args, context) => listChanges(context, args),
    environmentComparison: (_, args, context) => compareEnvironments(context, args),
    nodeDefinition: (_, args, context) => findDefinition(context, args),
    resources: (_, args, context) => listResources(context, args),
    collectExports: (_, args, context) => collectExports(context, args),
    runReport: (_, { id }, context) => findReport(context, id),
    runReportJson: (_, { id }, context) => reportJsonOf(context, id),
    runReports: (_, args, context) => listReports(context, withFilter(args)),
    nodeStatusCounts: (_, { filter }, context) => countByStatus(context, filter ?? {}),
    mostUsedModules: (_, args, context) => mostUsedModules(context, args),
    moduleVersionsInUse: (_, args, context) => moduleVersionsInUse(context, args),
    factValueCounts: (_, args, context) => countByFactValue(context, args),
    puppetDbQuery: (_, { query, options }, context) => queryPuppetDb(context, query, options ?? {}),
    connection: (_, { id }, context) => findConnection(context, id),
    connections: (_, args, context) => listConnections(context, withFilter(args)),
  },
  Mutation: {
    submitFacts: (_, args, context) => submitFacts(context, args),
    submitReport: (_, args, context) => submitReport(context, args),
    classifyNode: (_, { certname, input }, context) => classifyNode(context, certname, input),
    setNodeCharms: (_, { certname, charmIds }, context) => setNodeCharms(context, certname, charmIds),
    importNode: (_, { certname, input }, context) => importNode(context, certname, input),
    deactivateNode: (_, { certname }, context) => deactivateNode(context, certname),
    deleteNode: (_, { certname }, context) => deleteNode(context, certname),
    createConnection: (_, { input }, context) => createConnection(context, input),
    deleteConnections: (_, { certnames }, context) => deleteConnections(context, certnames),
    prepareCompile: (_, args, context) => prepareCompile(context, args),
    recordCatalog: (_, args, context) => recordCatalog(context, args),
  },
  Node: {
    ...runResolvers.Node,
    id: ({ certname }) => certname,
    lastSeenAt: ({ lastSeenAt }) => (lastSeenAt === NEVER ? null : lastSeenAt),
    facts: ({ certname }, _, context) => factsOf(context, certname),
    factsJson: ({ certname }, _, context) => factsJsonOf(context, certname),
    fact: ({ certname }, { path }, context) => factOf(context, certname, path),
    factsAt: ({ certname }, { paths }, context) => factsAt(context, certname, paths),
    classes: (node, _, context) => classesOf(context, node),
    modules: (node, page, context) => modulesOf(context, node, page),
    moduleUses: (node, page, context) => modulesOf(context, node, page),
    resources: (node, args, context) => resourcesOfNode(context, node, args),
    resource: (node, name, context) => resourceOfNode(context, node, name),
    changes: (node, args, context) => changesOf(context, node, args),
    charmIds: (node) => charmIdsOf(node),
    classification: ({ certname }, _, context) => classificationOf(context, certname),
    latestReport: (node, _, context) => latestReportOf(context, node),
    reports: (node, args, context) => reportsOf(context, node, withFilter(args)),
    connection: (node, _, context) => connectionOf(context, node),
  },
  Resource: {
    node: ({ certname }, _, context) => findNode(context, certname),
    parameters: (resource, _, context) => parametersOf(context, resource),
    collectedBy: (resource, page, context) => collectorsOf(context, resource, page),
  },
  NodeDefinition: {
    classification: ({ certname }, _, context) => classificationOf(context, certname),
    parametersJson: ({ certname }, { external }, context) => parametersJsonOf(context, certname, external),
  },
  InstalledModule: {
    id: (module) => installedModuleId(module),
  },
  ModuleUse: {
    module: (row) => row,
    kinds: (row, _, context) => kindsOf(context, row),
  },
  ResourceEvent: runResolvers.ResourceEvent,
  NodeFailure: runResolvers.NodeFailure,
  RunReport: {
    ...runResolvers.RunReport,
    node: ({ certname }, _, context) => findNode(context, certname),
    modules: (report, page, context) => modulesOfRun(context, report, page),
    logs: (report, args, context) => logsOf(context, report, args),
    resources: (report, args, context) => resourcesOf(context, report, args),
    metrics: async (report, _, context) => (await findingsOf(context, report)).metrics,
    original: (report, _, context) => grantOriginal(context, report),
  },
  PuppetDbAnswer: {
    rows: ({ rowsJson }): unknown => JSON.parse(rowsJson),
    totalCount: (answer) => answer.countAll(),
  },
  InventoryConnection: {
    sensitiveParameters: (connection, _, context) => revealSecrets(context, connection),
    certnames: (connection, { among }, context) => certnamesOf(context, connection, among),
    nodes: ({ id }, page, context) => nodesOfConnection(context, id, page),
  },
  Module: {
    usedBy: ({ slug }, page, context) => nodesUsingModule(context, slug, page),
  },
  Release: {
    usedBy: ({ slug }, page, context) => nodesUsingRelease(context, slug, page),
  },
  Certificate: {
    node: ({ certname }, _, context) => findNode(context, certname),
  },
  Charm: {
    deployedOn: (charm, page, context) => nodesRunningCharm(context, charm, page),
  },
  Account: {
    usedBy: ({ login }, page, context) => nodesUsingAccount(context, login, page),
  },
  Environment: {
    nodes: ({ name }, page, context) => nodesInEnvironment(context, name, page),
  },
};

export const references: ReferenceResolvers<Context> = {
  Node: ({ certname }: { certname: string }, context) => findNode(context, certname),
};
