import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { forbidden } from '../errors.js';
import type { Signer } from '../secrets/signer.js';
import type { ByteRange, StoredBlob } from './bytes.js';

const PURPOSE = 'download';
const LIFETIME_MS = 5 * 60_000;
const MAX_REMEMBERED_GRANTS = 50_000;

export const BLOB_SOURCE = 'blob';

/** The GraphQL type of the same name: permission to fetch some bytes for a few minutes. */
export interface Download {
  token: string;
  size: number;
}

export interface DownloadGrant {
  id: string;
  subgraph: string;
  /** `BLOB_SOURCE`, or one of the subgraph's own `byteSources`. */
  source: string;
  key: string;
  size: number;
}

interface Grantor {
  subgraph: string;
  signer: Signer;
}

/** Call only once the caller's right to the bytes has been checked. */
export function grantDownload(
  { subgraph, signer }: Grantor,
  source: string,
  key: string,
  size: number,
): Download {
  const grant: DownloadGrant = { id: randomUUID(), subgraph, source, key, size };
  return { token: signer.sign(PURPOSE, grant, LIFETIME_MS), size };
}

export function grantBlobDownload(grantor: Grantor, { id, size, sha256 }: StoredBlob): Download {
  return grantDownload(grantor, BLOB_SOURCE, `${id}/${size}/${sha256}`, size);
}

export function blobOfKey(key: string): StoredBlob {
  const [id = '', size, sha256 = ''] = key.split('/');
  return { id, size: Number(size), sha256 };
}

export function readGrant(signer: Signer, token: string): DownloadGrant {
  const grant = signer.verify<DownloadGrant>(PURPOSE, token);
  if (!grant) throw forbidden('This download token is not valid or has expired. Ask for a new one.');
  return grant;
}

/** Makes a token count as one download in this process, however often it is redeemed. */
export class CountedGrants {
  private counted: LRUCache<string, true> | undefined;

  /** A range that starts further on continues a download. */
  isNew({ id }: DownloadGrant, range: ByteRange | null): boolean {
    this.counted ??= new LRUCache({ max: MAX_REMEMBERED_GRANTS });
    if (range?.start || this.counted.get(id)) return false;
    this.counted.set(id, true);
    return true;
  }
}
