import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { In, LessThan, LessThanOrEqual, Not } from 'typeorm';
import { type Caller, describeCaller } from '../caller.js';
import type { Database } from '../database/database.js';
import { isDiskFull } from '../database/failures.js';
import type { Reader, Transaction } from '../database/session.js';
import { sql } from '../database/sql.js';
import { replacement } from '../database/table.js';
import { BlobChunkRow, BlobRow, blobChunks, blobs } from '../entities.js';
import { invalidField, limitExceeded } from '../errors.js';
import { newId } from '../ids.js';
import { formatBytes } from '../text.js';
import { HOUR_MS } from '../units.js';
import type { BlobCache } from './blob-cache.js';
import { type ByteRange, type Bytes, type StoredBlob, gather, within } from './bytes.js';

// Twice this, as a restore sends it in hex, is still far below any max_allowed_packet.
const CHUNK_BYTES = 512 * 1024;
const UNCLAIMED_LIFETIME_MS = HOUR_MS;
const BYTES_PER_DELETE = 64 * CHUNK_BYTES;

/** One subgraph's large values, as chunked rows: a backup holds them, and replicas need no shared disk. */
export class BlobStore {
  constructor(
    private readonly subgraph: string,
    private readonly database: Database,
    private readonly cache: BlobCache,
  ) {}

  /** Stores a stream, in constant memory. Nothing refers to the blob until a transaction claims it. */
  async stage(
    source: AsyncIterable<Buffer> | Iterable<Buffer>,
    uploader: Caller,
    maxBytes: number,
  ): Promise<StoredBlob> {
    const id = newId();
    const hash = createHash('sha256');
    const blob = { id, size: 0, sha256: '' };
    const append = (bytes: Buffer, state: BlobRow['state']): Promise<void> => {
      const start = blob.size;
      hash.update(bytes);
      blob.size += bytes.length;
      if (state === 'staged') blob.sha256 = hash.digest('hex');
      const header = replacement(blobs, {
        ...blob,
        subgraph: this.subgraph,
        uploader: describeCaller(uploader),
        state,
        touchedAt: Date.now(),
      });
      const chunk = replacement(blobChunks, { blobId: id, start, bytes });
      const bulky = start > 0 || state === 'writing';
      return this.database.commit(bytes.length > 0 ? [header, chunk] : [header], { bulky });
    };
    try {
      for await (const { bytes, last } of inChunks(source, maxBytes))
        await append(bytes, last ? 'staged' : 'writing');
    } catch (error) {
      // Where this fails too, the sweep removes the pieces later.
      if (blob.size > 0) await this.erase(id).catch(() => undefined);
      throw error;
    }
    return blob;
  }

  /** An upload that this caller staged and nobody has claimed. Knowing an id or hash is never enough. */
  async findStaged(id: string, uploader: Caller, reader: Reader = this.database): Promise<StoredBlob> {
    const row = await reader
      .getRepository(BlobRow)
      .findOneBy({ id, state: 'staged', subgraph: this.subgraph, uploader: describeCaller(uploader) });
    if (!row) throw unknownUpload();
    return { id, size: row.size, sha256: row.sha256 };
  }

  /** Keeps a staged blob for good, as part of the transaction that refers to it. */
  async claim(transaction: Transaction, { id }: StoredBlob): Promise<void> {
    const { affected } = await transaction
      .getRepository(BlobRow)
      .update({ id, state: 'staged' }, { state: 'claimed' });
    if (!affected) throw unknownUpload();
  }

  /** Gives up claimed blobs. They outlive the downloads already granted, and are then swept. */
  async release(transaction: Transaction, ids: readonly string[]): Promise<void> {
    await transaction
      .getRepository(BlobRow)
      .update({ id: In(ids) }, { state: 'released', touchedAt: Date.now() });
  }

  /** Runs `use` on the caller's upload, then removes the upload unless `use` claimed it. */
  async consume<Result>(
    id: string,
    uploader: Caller,
    use: (blob: StoredBlob) => Promise<Result>,
  ): Promise<Result> {
    const blob = await this.findStaged(id, uploader);
    try {
      return await use(blob);
    } finally {
      // The sweep catches what this leaves, and its failure must not hide the outcome of `use`.
      await this.eraseUnclaimed(id, Infinity).catch(() => undefined);
    }
  }

  async open(blob: StoredBlob, range: ByteRange | null = null): Promise<Readable> {
    if (this.cache.fits(blob)) {
      try {
        return (await this.openFile(blob)).createReadStream({ ...range, highWaterMark: CHUNK_BYTES });
      } catch (error) {
        // A full cache disk makes downloads slower, not impossible.
        if (!isDiskFull(error)) throw error;
      }
    }
    return Readable.from(this.chunks(blob, range), { objectMode: false });
  }

  /** Like `open`, for bytes that are asked for again and again: a small blob comes from memory. */
  async download(blob: StoredBlob, range: ByteRange | null): Promise<Bytes> {
    const whole = await this.cache.inMemory(blob, async () => gather(await this.open(blob)));
    return whole ? within(whole, range) : this.open(blob, range);
  }

  /** The blob as a local file, for formats that need random access. The caller closes it. */
  openFile(blob: StoredBlob): Promise<FileHandle> {
    return this.cache.openCopy(blob, () => this.chunks(blob, null));
  }

  /** Removes uploads that nobody claimed or finished, and released blobs. */
  async sweep(): Promise<void> {
    const idleSince = Date.now() - UNCLAIMED_LIFETIME_MS;
    const abandoned = await this.database.getRepository(BlobRow).find({
      where: {
        state: In(['writing', 'staged', 'released']),
        touchedAt: LessThan(idleSince),
        subgraph: this.subgraph,
      },
      take: 10_000,
    });
    for (const { id } of abandoned) await this.eraseUnclaimed(id, idleSince);
  }

  private async *chunks({ id, size }: StoredBlob, range: ByteRange | null): AsyncIterable<Buffer> {
    const end = range ? range.end + 1 : size;
    for (let position = range?.start ?? 0; position < end;) {
      const chunk = await this.database
        .getRepository(BlobChunkRow)
        .findOne({ where: { blobId: id, start: LessThanOrEqual(position) }, order: { start: 'DESC' } });
      const bytes = chunk?.bytes.subarray(position - chunk.start, end - chunk.start);
      if (!bytes?.length) throw new Error(`Blob ${id} has no chunk at byte ${position}.`);
      yield bytes;
      position += bytes.length;
    }
  }

  private async eraseUnclaimed(id: string, idleSince: number): Promise<void> {
    const before = Math.min(idleSince, Number.MAX_SAFE_INTEGER);
    const { affected } = await this.database.transaction((transaction) =>
      transaction
        .getRepository(BlobRow)
        .update({ id, state: Not('claimed'), touchedAt: LessThan(before) }, { state: 'released' }),
    );
    if (affected) await this.erase(id);
  }

  /** In several short transactions, so that a large blob does not hold up other writers. */
  private async erase(id: string): Promise<void> {
    const lastStart = (await this.database.getRepository(BlobChunkRow).maximum('start', { blobId: id })) ?? 0;
    const chunks = sql`DELETE FROM ${blobChunks} WHERE ${blobChunks.blobId} = ${id}`;
    const bulky = lastStart > 0;
    for (let bound = BYTES_PER_DELETE; bound <= lastStart; bound += BYTES_PER_DELETE)
      await this.database.commit([sql`${chunks} AND ${blobChunks.start} < ${bound}`], { bulky });
    await this.database.commit([chunks, sql`DELETE FROM ${blobs} WHERE ${blobs.id} = ${id}`], { bulky });
  }
}

function unknownUpload(): Error {
  return invalidField('upload', 'That upload does not exist, is not yours, or was already used.');
}

async function* inChunks(
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
  maxBytes: number,
): AsyncIterable<{ bytes: Buffer; last: boolean }> {
  let pieces: Buffer[] = [];
  let waiting = 0;
  let total = 0;
  for await (const piece of source) {
    total += piece.length;
    if (total > maxBytes)
      throw limitExceeded(`The upload is larger than the limit of ${formatBytes(maxBytes)}.`);
    pieces.push(piece);
    waiting += piece.length;
    if (waiting <= CHUNK_BYTES) continue;
    let rest = Buffer.concat(pieces);
    for (; rest.length > CHUNK_BYTES; rest = rest.subarray(CHUNK_BYTES)) {
      yield { bytes: rest.subarray(0, CHUNK_BYTES), last: false };
    }
    pieces = [rest];
    waiting = rest.length;
  }
  yield { bytes: Buffer.concat(pieces), last: true };
}
