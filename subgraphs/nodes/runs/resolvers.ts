import type { OptionalResolvers } from '../../../schema/generated/nodes.js';
import { findNode } from '../service/nodes.js';
import { findReport } from '../service/reports.js';
import { countEventsByResource, eventsOfNode, eventsOfRun, listEvents } from './events.js';
import { listFailures, nodesOfFailure } from './failures.js';
import { healthOfNode, healthSinceOf } from './health.js';
import { countRuns } from './series.js';

export const runResolvers = {
  Query: {
    resourceEvents: (_, args, context) => listEvents(context, args),
    resourceEventCounts: (_, args, context) => countEventsByResource(context, args),
    runsByHour: (_, { hours, filter }, context) => countRuns(context, 'hours', hours, filter ?? {}),
    runsByDay: (_, { days, filter }, context) => countRuns(context, 'days', days, filter ?? {}),
    nodeFailures: (_, args, context) => listFailures(context, args),
  },
  Node: {
    health: (node, _, context) => healthOfNode(context, node),
    healthSince: (node, _, context) => healthSinceOf(context, node),
    error: ({ runError }) => runError,
    lastSuccessfulReport: ({ lastSuccessId }, _, context) =>
      lastSuccessId === null ? null : findReport(context, lastSuccessId),
    events: (node, args, context) => eventsOfNode(context, node, args),
  },
  RunReport: {
    events: (run, args, context) => eventsOfRun(context, run, args),
    omittedEventCount: ({ omittedEvents }) => omittedEvents,
  },
  ResourceEvent: {
    node: ({ certname }, _, context) => findNode(context, certname),
    report: ({ reportId }, _, context) => findReport(context, reportId),
  },
  NodeFailure: {
    id: ({ errorKey }) => errorKey,
    nodes: (failure, args, context) => nodesOfFailure(context, failure, args),
  },
} satisfies OptionalResolvers;
