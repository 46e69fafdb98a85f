import { createHash, hash } from 'node:crypto';
import { type Stats, createReadStream, readFileSync } from 'node:fs';
import type { ChecksumType } from '../../../schema/generated/environments.js';
import { StampedCache } from '../code/disk.js';

const LITE_BYTES = 512;

/** Up to this size, reading a file at once is quicker than streaming it. */
export const SMALL_FILE_BYTES = 256 * 1024;

export async function digestOf(algorithm: string, bytes: AsyncIterable<Buffer>): Promise<string> {
  const digest = createHash(algorithm);
  for await (const chunk of bytes) digest.update(chunk);
  return digest.digest('hex');
}

function rubyTime(time: Date): string {
  return `${time.toISOString().slice(0, 19).replace('T', ' ')} +0000`;
}

/** Checksums of files, each worked out once for as long as its file stays the same. */
export class Checksums {
  private readonly digests = new StampedCache<Promise<string>>(200_000);

  /** The value alone, without the `{type}` that Puppet writes before it. */
  async of(file: string, stats: Stats, type: ChecksumType): Promise<string> {
    if (type === 'NONE') return '';
    if (type === 'MTIME') return rubyTime(stats.mtime);
    if (type === 'CTIME') return rubyTime(stats.ctime);
    const key = `${type}:${file}`;
    try {
      return await this.digests.get(key, stats, () => digestFile(file, stats.size, type));
    } catch (error) {
      this.digests.forget(key);
      throw error;
    }
  }
}

async function digestFile(file: string, size: number, type: ChecksumType): Promise<string> {
  const algorithm = type.replace('LITE', '').toLowerCase();
  const limit = type.endsWith('LITE') ? LITE_BYTES : Infinity;
  if (size <= SMALL_FILE_BYTES) return hash(algorithm, readFileSync(file).subarray(0, limit));
  return digestOf(algorithm, createReadStream(file, { end: limit - 1, highWaterMark: SMALL_FILE_BYTES }));
}
