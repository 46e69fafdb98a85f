import type { ServerResponse } from 'node:http';
import type { ApolloGateway } from '@apollo/gateway';
import { ApolloServer, type ApolloServerPlugin } from '@apollo/server';
import {
  type FormattedExecutionResult,
  type GraphQLSchema,
  OperationTypeNode,
  getOperationAST,
  parse,
  validate,
} from 'graphql';
import type { RequestIdentity } from '../platform/caller.js';
import { PublicError, badInput } from '../platform/errors.js';
import { AnswerMemory } from '../platform/graph/answer-memory.js';
import { largeAnswerPlugin } from '../platform/graph/apollo-answers.js';
import { apolloOptions, errorPlugin, offlinePlugins } from '../platform/graph/apollo.js';
import { attachScalars } from '../platform/graph/build-schema.js';
import type { Endpoints } from '../platform/graph/endpoint.js';
import { type GraphClient, type Operation, requireData } from '../platform/graph/operation.js';
import type { Logger } from '../platform/logging.js';
import type { Settings } from '../platform/settings.js';
import { enforceLimits, estimate } from './cost.js';
import { formatGatewayError } from './errors.js';
import {
  type FetchSubgraph,
  type GatewayObserver,
  type OperationContext,
  createFederation,
  subgraphFetcher,
} from './federation.js';
import { type Executable, FixedDocument } from './fixed-document.js';
import { refuseMisplacedNulls } from './null-variables.js';
import { persistedQueryStore } from './persisted-queries.js';
import { gatewaySettings } from './settings.js';
import { legacyStatusPlugin } from './status-plugin.js';

// Validation takes quadratic time in the worst case, so the document is capped before it.
const MAX_TOKENS = 5000;

type ExecutorInput = Parameters<ApolloGateway['executor']>[0];

/** The federated graph. `apollo` serves clients' own documents; `run` serves our fixed ones. */
export class Gateway implements GraphClient {
  readonly apollo: ApolloServer<OperationContext>;
  readonly answers: AnswerMemory;
  readonly observer: GatewayObserver = {};
  private readonly federation: ApolloGateway;
  private readonly fetchSubgraph: FetchSubgraph;
  private readonly prepared = new WeakMap<object, FixedDocument>();

  constructor(
    private readonly endpoints: Endpoints,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    this.answers = new AnswerMemory(settings, logger);
    this.fetchSubgraph = subgraphFetcher(endpoints, logger, this.observer);
    this.federation = createFederation(this.fetchSubgraph, logger, this.observer);
    this.federation.onSchemaLoadOrUpdate(({ apiSchema }) => attachScalars(apiSchema));
    this.apollo = new ApolloServer<OperationContext>({
      ...apolloOptions(logger),
      gateway: this.federation,
      persistedQueries: persistedQueryStore(),
      parseOptions: { maxTokens: MAX_TOKENS },
      plugins: [
        ...offlinePlugins(),
        this.limitsPlugin(),
        legacyStatusPlugin(),
        errorPlugin((error, { requestId }) => formatGatewayError(error, { logger, requestId })),
        largeAnswerPlugin(),
      ],
    });
  }

  /** The schema that clients see. */
  get schema(): GraphQLSchema {
    if (!this.federation.schema) throw new Error('The gateway has not started.');
    return this.federation.schema;
  }

  start(): Promise<void> {
    return this.apollo.start();
  }

  stop(): Promise<void> {
    return this.apollo.stop();
  }

  /** Give the `response` that the result goes into, and its memory stays counted until that has been sent. */
  async run<Result, Variables>(
    operation: Operation<Result, Variables>,
    variables: Variables,
    identity: RequestIdentity,
    response?: ServerResponse,
  ): Promise<Result> {
    if (operation.subgraph !== null) return this.endpoints.run(operation, variables, identity);
    const urgent = this.prepare(operation).whole.operation.operation === OperationTypeNode.MUTATION;
    const allowance = this.answers.open({ urgent });
    try {
      const context = { allowance, caller: identity.caller, requestId: identity.requestId };
      const result = await this.execute(operation, variables as Record<string, unknown>, context);
      if (allowance.refusal) throw allowance.refusal;
      return requireData(result);
    } finally {
      this.answers.close(allowance, response);
    }
  }

  /** Checks a query that the build has not seen, so that `run` can take it. It goes through the public schema only. */
  admitQuery(source: string): Operation<Record<string, unknown>, Record<string, unknown>> {
    const document = parse(source, { maxTokens: MAX_TOKENS });
    const [fault] = validate(this.schema, document);
    if (fault) throw badInput(fault.message);
    const operation = getOperationAST(document);
    if (operation?.operation !== OperationTypeNode.QUERY || !operation.name) {
      throw badInput('The document must hold exactly one query, which has a name.');
    }
    return { name: operation.name.value, source, subgraph: null };
  }

  /** Whether an operation is within the limit on objects with these variables, even if every page is full. */
  affords(fixed: Pick<Operation, 'name' | 'source'>, variables: Record<string, unknown>): boolean {
    const { cost } = this.prepare(fixed).estimate(variables);
    return cost <= this.settings.of(gatewaySettings).maxQueryCost;
  }

  /** Skips parsing and validation, which the build or `admitQuery` has done, but none of the limits. */
  private execute(
    fixed: Pick<Operation, 'name' | 'source' | 'forwardTo'>,
    variables: Record<string, unknown>,
    identity: OperationContext,
  ): Promise<FormattedExecutionResult> {
    const prepared = this.prepare(fixed);
    enforceLimits(prepared.estimate(variables), this.settings.of(gatewaySettings));
    const variant = prepared.variantFor(variables);
    if (fixed.forwardTo === undefined) return this.federate(fixed.name, variant, variables, identity);
    const request = { query: variant.source, operationName: fixed.name, variables };
    return this.fetchSubgraph(fixed.forwardTo, request, identity);
  }

  private async federate(
    operationName: string,
    { source, document, operation, queryHash }: Executable,
    variables: Record<string, unknown>,
    context: OperationContext,
  ): Promise<FormattedExecutionResult> {
    const { schema, logger } = this;
    const { requestId } = context;
    const input = {
      request: { query: source, variables },
      context,
      operationName,
      source,
      metrics: {},
      schema,
      document,
      operation,
      queryHash,
      logger,
    };
    // The executor also declares Apollo Server's response and cache objects, which only its HTTP source reads.
    const { data, errors } = await this.federation.executor(input as unknown as ExecutorInput);
    return { data, errors: errors?.map((error) => formatGatewayError(error, { logger, requestId })) };
  }

  private prepare(fixed: Pick<Operation, 'name' | 'source'>): FixedDocument {
    let prepared = this.prepared.get(fixed);
    if (!prepared) this.prepared.set(fixed, (prepared = new FixedDocument(this.schema, fixed.source)));
    return prepared;
  }

  private limitsPlugin(): ApolloServerPlugin<OperationContext> {
    return {
      requestDidStart: async () => ({
        didResolveOperation: async ({ schema, document, operation, request, contextValue }) => {
          try {
            if (!operation)
              throw badInput('"operationName" must name one of the operations in the document.');
            if (operation.operation === OperationTypeNode.SUBSCRIPTION)
              throw badInput('Subscriptions are not supported. Poll with a query instead.');
            const given = { schema, document, operation, variables: request.variables };
            enforceLimits(estimate(given), this.settings.of(gatewaySettings));
            refuseMisplacedNulls(given);
            contextValue.allowance.writes = operation.operation === OperationTypeNode.MUTATION;
          } catch (error) {
            // Apollo answers 500 for a plugin's error unless the error says otherwise.
            if (error instanceof PublicError) error.extensions.http = { status: 400 };
            throw error;
          }
        },
        // Apollo's own notes on nulls that it passed upwards. The errors already tell the caller why.
        willSendResponse: async ({ response: { body } }) => {
          if (body.kind === 'single') delete body.singleResult.extensions;
        },
      }),
    };
  }
}
