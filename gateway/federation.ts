import { readFileSync } from 'node:fs';
import { ApolloGateway, type GraphQLDataSource } from '@apollo/gateway';
import type { RequestIdentity } from '../platform/caller.js';
import type { Endpoints } from '../platform/graph/endpoint.js';
import { maskError } from '../platform/graph/masking.js';
import type { Logger } from '../platform/logging.js';
import { packagePath } from '../platform/package-root.js';

export interface GatewayObserver {
  planUsed?(plan: object): void;
  fetchFinished?(subgraph: string, milliseconds: number): void;
}

/** The only place where an ApolloGateway is constructed. */
export function createFederation(
  endpoints: Endpoints,
  logger: Logger,
  observer: GatewayObserver,
): ApolloGateway {
  // Without this the constructor probes cloud metadata addresses and reports to Apollo.
  process.env.APOLLO_TELEMETRY_DISABLED = '1';
  return new ApolloGateway({
    supergraphSdl: readFileSync(packagePath('schema', 'supergraph.graphql'), 'utf8'),
    logger: logger.level === 'info' ? logger.child({}, { level: 'warn' }) : logger,
    buildService: ({ name }) => dataSource(name, endpoints, logger, observer),
    experimental_didResolveQueryPlan: ({ queryPlan }) => observer.planUsed?.(queryPlan),
  });
}

function dataSource(
  name: string,
  endpoints: Endpoints,
  logger: Logger,
  observer: GatewayObserver,
): GraphQLDataSource {
  return {
    async process({ request: { query = '', variables, operationName }, context }) {
      const identity = context as RequestIdentity;
      const started = performance.now();
      try {
        return await endpoints.get(name).execute({ query, variables, operationName }, identity);
      } catch (error) {
        const { message, code, details } = maskError(error, { logger, requestId: identity.requestId });
        return { errors: [{ message, extensions: { code, ...details } }] };
      } finally {
        observer.fetchFinished?.(name, performance.now() - started);
      }
    },
  };
}
