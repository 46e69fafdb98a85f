import { Readable } from 'node:stream';
import type { FormattedExecutionResult } from 'graphql';
import { type Dispatcher, Pool } from 'undici';
import type { ByteRange, StoredBlob } from '../blobs/bytes.js';
import type { RequestIdentity } from '../caller.js';
import { PublicError, isErrorCode, outage } from '../errors.js';
import type { Logger } from '../logging.js';
import type { Signer } from '../secrets/signer.js';
import { isRecord } from '../text.js';
import { REPORT_HEADER, type Visits, callerHasLeft } from '../visits.js';
import { type Allowance, TOO_LARGE } from './allowance.js';
import { NO_ROOM } from './answer-memory.js';
import type { SubgraphEndpoint } from './endpoint.js';
import { type GraphRequest, toPublicError } from './operation.js';
import { IDENTITY_HEADER, signIdentity } from './signed-identity.js';

// A write may be compiling a catalog or checking a large archive.
const WRITE_TIMEOUT_FACTOR = 10;

/** The gateway's limits, as "BYTES OBJECTS", and in the response the objects that were counted. */
export const LIMITS_HEADER = 'x-fleetgraph-limits';
export const OBJECTS_HEADER = 'x-fleetgraph-objects';

interface RemoteOptions {
  name: string;
  url: string;
  timeoutMs: number;
  signer: Signer;
  logger: Logger;
  visits?: Visits;
}

/** A subgraph in another process. Whatever goes wrong on the way, callers learn only that it is unavailable. */
export class RemoteSubgraph implements SubgraphEndpoint {
  private readonly pool: Pool;

  constructor(private readonly options: RemoteOptions) {
    // Idle sockets are dropped well before the server would close them under a new request.
    this.pool = new Pool(new URL(options.url).origin, { keepAliveMaxTimeout: 30_000 });
  }

  execute(
    request: GraphRequest,
    identity: RequestIdentity,
    allowance?: Allowance,
  ): Promise<FormattedExecutionResult> {
    const visit = this.options.visits?.of(identity.requestId);
    const isWrite = request.query.startsWith('mutation');
    const timeout = this.options.timeoutMs * (isWrite || visit?.isReport ? WRITE_TIMEOUT_FACTOR : 1);
    // Hanging up tells the subgraph that the caller has left. The steps after a first write go on regardless.
    const own = identity.caller.kind === 'system' ? undefined : visit;
    const signal = own && !own.writing ? own.signal : undefined;
    if (own && isWrite) own.writing = true;
    return this.guard(identity.requestId, async () => {
      const limits = allowance && {
        [LIMITS_HEADER]: `${allowance.limits.bytes} ${allowance.limits.objects}`,
      };
      const { statusCode, headers, body } = await this.pool.request({
        method: 'POST',
        path: '/graphql',
        headers: { 'content-type': 'application/json', ...this.identify(identity), ...limits },
        body: JSON.stringify(request),
        headersTimeout: timeout,
        bodyTimeout: timeout,
        signal,
      });
      try {
        allowance?.countObjects(Number(headers[OBJECTS_HEADER] ?? 0));
        allowance?.charge('read', allowance.sizeOfOne(Number(headers['content-length'] ?? 0)));
      } catch (error) {
        void body.dump();
        throw error;
      }
      const result = await body.json();
      if (![200, 400].includes(statusCode) || !isOurResult(result))
        throw new Error(`It answered ${statusCode}.`);
      const [error] = result.errors ?? [];
      if (allowance && error && [TOO_LARGE, NO_ROOM].includes(String(error.extensions?.reason)))
        throw allowance.refuse(toPublicError(error));
      return result;
    });
  }

  stage(bytes: AsyncIterable<Buffer>, identity: RequestIdentity): Promise<StoredBlob> {
    return this.guard(identity.requestId, async () => {
      const response = await this.pool.request({
        method: 'POST',
        path: '/upload',
        headers: { 'content-type': 'application/octet-stream', ...this.identify(identity) },
        body: Readable.from(bytes, { objectMode: false }),
        headersTimeout: this.options.timeoutMs * WRITE_TIMEOUT_FACTOR,
      });
      return (await (await accepted(response)).json()) as StoredBlob;
    });
  }

  open(token: string, range: ByteRange | null): Promise<Readable> {
    return this.guard(undefined, async () =>
      accepted(
        await this.pool.request({
          method: 'GET',
          path: '/download',
          query: { token, ...range },
          headersTimeout: this.options.timeoutMs * WRITE_TIMEOUT_FACTOR,
        }),
      ),
    );
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }

  private identify(identity: RequestIdentity): Record<string, string> {
    const signed = signIdentity(this.options.signer, this.options.name, identity);
    const report = this.options.visits?.of(identity.requestId)?.isReport
      ? { [REPORT_HEADER]: '1' }
      : undefined;
    return { [IDENTITY_HEADER]: signed, 'x-request-id': identity.requestId, ...report };
  }

  private async guard<Result>(requestId: string | undefined, call: () => Promise<Result>): Promise<Result> {
    try {
      return await call();
    } catch (error) {
      if (error instanceof PublicError) throw error;
      if (error instanceof Error && error.name === 'AbortError') throw callerHasLeft();
      const { name, logger } = this.options;
      logger.error({ err: error, subgraph: name, requestId }, 'subgraph call failed');
      throw outage(`The ${name} service is unavailable.`);
    }
  }
}

/** A proxy's error page, or a crash report, must not be taken for an answer and passed on. */
function isOurResult(result: unknown): result is FormattedExecutionResult {
  if (!isRecord(result)) return false;
  if (!Array.isArray(result.errors)) return isRecord(result.data);
  return result.errors.every(
    (error) => isRecord(error) && isRecord(error.extensions) && isErrorCode(error.extensions.code),
  );
}

async function accepted({
  statusCode,
  body,
}: Dispatcher.ResponseData): Promise<Dispatcher.ResponseData['body']> {
  if (statusCode === 200) return body;
  const result = await body.json();
  const refusal = isOurResult(result) ? result.errors?.[0] : undefined;
  throw refusal ? toPublicError(refusal) : new Error(`It answered ${statusCode}.`);
}
