import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { ByteRange, Bytes, StoredBlob } from '../platform/blobs/bytes.js';
import { readGrant } from '../platform/blobs/downloads.js';
import type { RequestIdentity } from '../platform/caller.js';
import type { Endpoints } from '../platform/graph/endpoint.js';
import type { Signer } from '../platform/secrets/signer.js';

/** Carries bytes between a client and the subgraph that stores them. */
export class Transfers {
  constructor(
    private readonly endpoints: Endpoints,
    private readonly signer: Signer,
  ) {}

  /** Stages bytes for a mutation of `subgraph`, which the same caller then runs with the blob's id. */
  upload(subgraph: string, bytes: AsyncIterable<Buffer>, identity: RequestIdentity): Promise<StoredBlob> {
    return this.endpoints.get(subgraph).stage(bytes, identity);
  }

  open(token: string, range: ByteRange | null = null): Promise<Bytes> {
    return this.endpoints.get(readGrant(this.signer, token).subgraph).open(token, range);
  }

  /** Streams what a `Download` token grants, with its length. Set the content type first. */
  async send(reply: FastifyReply, token: string, range: ByteRange | null = null): Promise<FastifyReply> {
    const { subgraph, size } = readGrant(this.signer, token);
    // Opening the bytes would count as a download, and with no stream Fastify would make the length 0.
    const isHead = reply.request.method === 'HEAD';
    const bytes = isHead ? Readable.from([]) : await this.endpoints.get(subgraph).open(token, range);
    if (range) reply.code(206).header('content-range', `bytes ${range.start}-${range.end}/${size}`);
    return reply.header('content-length', range ? range.end - range.start + 1 : size).send(bytes);
  }
}
