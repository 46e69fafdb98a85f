import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { type Header, extract } from 'tar-stream';
import { PublicError, invalidField, systemCode } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';

export interface ArchiveLimits {
  expandedBytes: number;
  entries: number;
}

export interface Entry {
  header: Header;
  /** Bytes that are not read are skipped. */
  read(): Promise<Buffer>;
}

export function badArchive(message: string): PublicError {
  return invalidField('file', message);
}

function explain(error: unknown, started: boolean): PublicError {
  if (error instanceof PublicError) return error;
  if (systemCode(error) === 'Z_BUF_ERROR') return badArchive('The file is empty or cut short.');
  if (started) return badArchive('The file is a damaged tar.gz archive.');
  return badArchive('The file is not a gzip-compressed tar archive (.tar.gz).');
}

/** Visits each entry of a tar.gz as it streams past, and reads to the end, where gzip has its checksum. */
export async function visitEntries(
  source: AsyncIterable<Buffer>,
  limits: ArchiveLimits,
  visit: (entry: Entry) => Promise<void>,
): Promise<void> {
  const tooLarge = (): Error =>
    badArchive(`The archive expands to more than the limit of ${formatBytes(limits.expandedBytes)}.`);
  let expanded = 0;
  let count = 0;
  let sourceFailure: unknown;

  async function* watched(): AsyncIterable<Buffer> {
    const chunks = source[Symbol.asyncIterator]();
    const next = (): Promise<IteratorResult<Buffer>> =>
      chunks.next().catch((error: unknown) => {
        sourceFailure = error;
        throw error;
      });
    try {
      for (let step = await next(); !step.done; step = await next()) yield step.value;
    } finally {
      await chunks.return?.();
    }
  }

  async function* bounded(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      expanded += chunk.length;
      if (expanded > limits.expandedBytes) throw tooLarge();
      yield chunk;
    }
  }

  async function take(header: Header, body: AsyncIterable<unknown> & { resume(): unknown }): Promise<void> {
    if (++count > limits.entries) {
      throw badArchive(`The archive has more than the limit of ${limits.entries} entries.`);
    }
    if (header.size > limits.expandedBytes) throw tooLarge();
    const read = async (): Promise<Buffer> => {
      const pieces: Buffer[] = [];
      for await (const piece of body) pieces.push(piece as Buffer);
      return Buffer.concat(pieces);
    };
    await visit({ header, read });
    body.resume();
  }

  const tar = extract().on('entry', (header, body, next) => {
    take(header, body).then(() => next(), next);
  });
  try {
    await pipeline(Readable.from(watched()), createGunzip({ chunkSize: 64 * 1024 }), bounded, tar);
  } catch (error) {
    // A fault in our own storage is not the publisher's.
    throw sourceFailure ?? explain(error, count > 0);
  }
}
