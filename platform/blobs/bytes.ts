import type { Readable } from 'node:stream';
import type { RequestIdentity } from '../caller.js';

/** Both ends are included, as in HTTP. */
export interface ByteRange {
  start: number;
  end: number;
}

/** A Buffer where the bytes are at hand, since Node sends one much faster than a stream. */
export type Bytes = Buffer | Readable;

export async function gather(bytes: Bytes): Promise<Buffer> {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.concat((await bytes.toArray()) as Buffer[]);
}

export function within(bytes: Buffer, range: ByteRange | null): Buffer {
  return range ? bytes.subarray(range.start, range.end + 1) : bytes;
}

/** Stored bytes. A subgraph keeps all three fields in its own row. */
export interface StoredBlob {
  id: string;
  size: number;
  sha256: string;
}

/**
 * Opens bytes of one kind. Access was checked when the download was granted. A source that counts downloads asks
 * `isNewDownload` once the bytes are open.
 */
export type ByteSource = (
  key: string,
  range: ByteRange | null,
  isNewDownload: () => boolean,
) => Promise<Bytes>;

/** How bytes, which do not travel through GraphQL, get in and out of one subgraph. */
export interface BytePort {
  /** Stores an upload, for a mutation by the same caller to claim. */
  stage(bytes: AsyncIterable<Buffer>, identity: RequestIdentity): Promise<StoredBlob>;
  /** Opens what a `Download` token grants. */
  open(token: string, range: ByteRange | null): Promise<Bytes>;
}
