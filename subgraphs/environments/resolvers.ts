import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import type { Resolvers } from '../../schema/generated/environments.js';
import type { Context } from './context.js';
import {
  environmentExists,
  findEnvironment,
  installedModules,
  listEnvironments,
  modulesOf,
} from './service/environments.js';

export const resolvers: Resolvers = {
  Query: {
    environment: (_, { name }, context) => findEnvironment(context, name),
    environments: (_, page, context) => listEnvironments(context, page),
    environmentExists: (_, { name }, context) => environmentExists(context, name),
    installedModules: (_, { environment }, context) => installedModules(context, environment),
  },
  Environment: {
    modules: (environment, page, context) => modulesOf(context, environment, page),
  },
};

export const references: ReferenceResolvers<Context> = {
  Environment: ({ name }: { name: string }, context) => findEnvironment(context, name),
};
