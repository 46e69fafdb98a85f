import { Readable } from 'node:stream';
import type { FormattedExecutionResult } from 'graphql';
import { type Dispatcher, request } from 'undici';
import type { StoredBlob } from '../blobs/bytes.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import { isRecord } from '../text.js';
import { type GraphRequest, type Operation, requireData, toPublicError } from './operation.js';

/** A running server, as a command sees it. Refusals are thrown as `PublicError`. */
export class Client {
  constructor(
    readonly url: string,
    private readonly token: string | null,
  ) {}

  async run<Result, Variables>(
    { source }: Operation<Result, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Result> {
    return requireData(
      await this.execute({ query: source, variables: variables as Record<string, unknown> }),
    );
  }

  /** The answer as it came, errors included. */
  async execute(operation: GraphRequest): Promise<FormattedExecutionResult> {
    return this.readJson(await this.send('/graphql', 'application/json', JSON.stringify(operation)));
  }

  /** Stages bytes for a mutation of `subgraph`. */
  async upload(subgraph: string, bytes: Buffer | AsyncIterable<Buffer>): Promise<StoredBlob> {
    const body = Buffer.isBuffer(bytes) ? bytes : Readable.from(bytes, { objectMode: false });
    const answer = await this.readJson(
      await this.send(`/graphql/upload/${subgraph}`, 'application/octet-stream', body),
    );
    if (answer.errors?.[0]) throw toPublicError(answer.errors[0]);
    return answer as StoredBlob;
  }

  /** A GET, or with a body a POST. */
  async send(
    path: string,
    type?: string,
    body?: string | Buffer | Readable,
  ): Promise<Dispatcher.ResponseData> {
    const headers = {
      'user-agent': 'fleetgraph',
      ...(type && { 'content-type': type }),
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    try {
      return await request(`${this.url}${path}`, {
        method: body === undefined ? 'GET' : 'POST',
        headers,
        body,
      });
    } catch (error) {
      const cause = systemCode(error) === 'ECONNREFUSED' ? 'is the server running?' : `${messageOf(error)}.`;
      throw new CommandError(`Cannot reach ${new URL(this.url).origin}: ${cause}`);
    }
  }

  private async readJson({ statusCode, body }: Dispatcher.ResponseData): Promise<FormattedExecutionResult> {
    const answer = await body.json().catch(() => null);
    if (isRecord(answer) && (statusCode === 200 || Array.isArray(answer.errors))) return answer;
    throw new CommandError(
      `${new URL(this.url).origin} answered ${statusCode}, and not as fleetgraph does; check --url.`,
    );
  }
}
