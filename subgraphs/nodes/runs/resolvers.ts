import type { OptionalResolvers } from '../../../schema/generated/nodes.js';
import { findReport } from '../service/reports.js';
import { healthOfNode, healthSinceOf } from './health.js';

export const runResolvers = {
  Node: {
    health: (node, _, context) => healthOfNode(context, node),
    healthSince: (node, _, context) => healthSinceOf(context, node),
    error: ({ runError }) => runError,
    lastSuccessfulReport: ({ lastSuccessId }, _, context) =>
      lastSuccessId === null ? null : findReport(context, lastSuccessId),
  },
} satisfies OptionalResolvers;
