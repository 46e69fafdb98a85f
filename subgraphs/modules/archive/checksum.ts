import { createHash } from 'node:crypto';
import type { BlobStore } from '../../../platform/blobs/blob-store.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';

/** The only checksum that g10k and older clients know. */
export async function md5Of(blobs: BlobStore, blob: StoredBlob): Promise<string> {
  const hash = createHash('md5');
  for await (const chunk of await blobs.open(blob)) hash.update(chunk as Buffer);
  return hash.digest('hex');
}
