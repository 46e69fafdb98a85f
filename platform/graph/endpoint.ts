import type { FormattedExecutionResult } from 'graphql';
import type { BytePort } from '../blobs/bytes.js';
import type { RequestIdentity } from '../caller.js';
import { notFound } from '../errors.js';
import type { Allowance } from './allowance.js';
import { type GraphClient, type GraphRequest, type Operation, requireData } from './operation.js';

/** One subgraph, in this process or across HTTP. Both give the same answers, with errors already masked. */
export interface SubgraphEndpoint extends BytePort {
  /** Rejects once the answer passes `allowance`. */
  execute(
    request: GraphRequest,
    identity: RequestIdentity,
    allowance?: Allowance,
  ): Promise<FormattedExecutionResult>;
  close(): Promise<void>;
}

/** The subgraphs that this process can reach. As a client, it runs operations that one of them answers whole. */
export class Endpoints implements GraphClient {
  private readonly byName = new Map<string, SubgraphEndpoint>();

  add(name: string, endpoint: SubgraphEndpoint): void {
    this.byName.set(name, endpoint);
  }

  get(name: string): SubgraphEndpoint {
    const endpoint = this.byName.get(name);
    if (!endpoint) throw notFound(`There is no subgraph named "${name}".`);
    return endpoint;
  }

  async run<Result, Variables>(
    { name, source, subgraph }: Operation<Result, Variables>,
    variables: Variables,
    { caller, requestId }: RequestIdentity,
  ): Promise<Result> {
    if (subgraph === null) throw new Error(`${name} spans subgraphs, so only the gateway can run it.`);
    const request = { query: source, operationName: name, variables: variables as Record<string, unknown> };
    return requireData(await this.get(subgraph).execute(request, { caller, requestId }));
  }
}
