import type { OptionalResolvers } from '../../../schema/generated/nodes.js';
import { findNode } from '../service/nodes.js';
import { actorOf } from './changes.js';
import { differencesOf, nodesTouchedBy } from './comparison.js';

const MAX_LISTED_FILES = 100;

export const historyResolvers = {
  NodeChange: {
    node: ({ certname }, _, context) => findNode(context, certname),
    actor: (change, _, context) => actorOf(context, change),
  },
  EnvironmentComparison: {
    modules: (comparison, page) => differencesOf(comparison, page),
    otherFiles: ({ otherFiles }) => otherFiles.slice(0, MAX_LISTED_FILES),
    otherFileCount: ({ otherFiles }) => otherFiles.length,
    nodes: ({ baseName, differences }, args, context) => nodesTouchedBy(context, baseName, differences, args),
  },
  ModuleDifference: {
    nodes: (difference, args, context) => nodesTouchedBy(context, difference.baseName, [difference], args),
  },
} satisfies OptionalResolvers;
