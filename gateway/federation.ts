import { readFileSync } from 'node:fs';
import { ApolloGateway } from '@apollo/gateway';
import type { DocumentNode, FormattedExecutionResult } from 'graphql';
import type { RequestIdentity } from '../platform/caller.js';
import type { Allowance } from '../platform/graph/allowance.js';
import type { Endpoints } from '../platform/graph/endpoint.js';
import { maskError } from '../platform/graph/masking.js';
import type { GraphRequest } from '../platform/graph/operation.js';
import type { Logger } from '../platform/logging.js';
import { packagePath } from '../platform/package-root.js';
import { hoistNestedFragments } from './nested-fragments.js';

export interface GatewayObserver {
  planUsed?(plan: object): void;
  fetchFinished?(subgraph: string, milliseconds: number): void;
}

/** One operation, on its way through the gateway. */
export interface OperationContext extends RequestIdentity {
  allowance: Allowance;
}

export type FetchSubgraph = (
  name: string,
  request: GraphRequest,
  identity: OperationContext,
) => Promise<FormattedExecutionResult>;

/** Timed fetches, whose failures come back as masked errors. */
export function subgraphFetcher(
  endpoints: Endpoints,
  logger: Logger,
  observer: GatewayObserver,
): FetchSubgraph {
  return async (name, request, identity) => {
    const started = performance.now();
    try {
      const { allowance } = identity;
      if (allowance.refusal) throw allowance.refusal;
      const result = await endpoints.get(name).execute(request, identity, allowance);
      allowance.chargeFor('fetched', result);
      return result;
    } catch (error) {
      const { message, code, details } = maskError(error, { logger, requestId: identity.requestId });
      return { errors: [{ message, extensions: { code, ...details } }] };
    } finally {
      observer.fetchFinished?.(name, performance.now() - started);
    }
  };
}

/** The only place where an ApolloGateway is constructed. */
export function createFederation(
  fetchSubgraph: FetchSubgraph,
  logger: Logger,
  observer: GatewayObserver,
): ApolloGateway {
  // Without this the constructor probes cloud metadata addresses and reports to Apollo.
  process.env.APOLLO_TELEMETRY_DISABLED = '1';
  const gateway = new ApolloGateway({
    supergraphSdl: readFileSync(packagePath('schema', 'supergraph.graphql'), 'utf8'),
    logger: logger.level === 'info' ? logger.child({}, { level: 'warn' }) : logger,
    // Else a header would show any caller the plan, internal fields and all, unless NODE_ENV is production.
    __exposeQueryPlanExperimental: false,
    buildService: ({ name }) => ({
      process: ({ request: { query = '', variables, operationName }, context }) =>
        fetchSubgraph(name, { query, variables, operationName }, context as OperationContext),
    }),
    experimental_didResolveQueryPlan: ({ queryPlan }) => observer.planUsed?.(queryPlan),
  });
  const execute = gateway.executor;
  const mended = new WeakMap<DocumentNode, DocumentNode>();
  gateway.executor = (request) => {
    const document = mended.get(request.document) ?? hoistNestedFragments(request.schema, request.document);
    mended.set(request.document, document);
    return execute({ ...request, document });
  };
  return gateway;
}
