import { onBehalfOf } from '../../../platform/graph/on-behalf.js';
import type { LinkKind } from '../../../platform/node-links.js';
import type { NodeFilter, OptionalResolvers } from '../../../schema/generated/nodes.js';
import { countNodes } from './counts.js';
import { linkKeys } from './link-keys.js';
import { suggestClasses, suggestPaths, suggestValues } from './suggestions.js';

export const countQueries = {
  nodeCounts: (_, args, context) => countNodes(context, args),
  factPaths: (_, args, context) => suggestPaths(context, args),
  factValues: (_, args, context) => suggestValues(context, args),
  classNames: (_, args, context) => suggestClasses(context, args),
  nodeLinkKeys: async (_, { kind, filter, caller }, context) =>
    JSON.stringify(await linkKeys(onBehalfOf(context, caller), kind as LinkKind, filter as NodeFilter)),
} satisfies OptionalResolvers['Query'];
