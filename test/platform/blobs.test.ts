import { hash, randomBytes } from 'node:crypto';
import { readdirSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterEach, expect, test, vi } from 'vitest';
import { grantBlobDownload } from '../../platform/blobs/downloads.js';
import { sql } from '../../platform/database/sql.js';
import { BlobChunkRow, blobChunks } from '../../platform/entities.js';
import { useServer } from '../support/server.js';

const MIB = 1024 * 1024;
const server = useServer({ flags: { blobCacheMib: 2 } });
const services = () => server.subgraph('modules').services;
const node = (certname: string) => ({ kind: 'node' as const, certname, extensions: {} });
const stage = (bytes: Buffer, limit = 10 * MIB) => services().blobs.stage([bytes], node('a'), limit);
const chunkCount = (where = sql`1 = 1`) => services().database.countRows(blobChunks, where);

afterEach(() => vi.useRealTimers());

test.each([0, 1, MIB / 2, MIB + 1, 3 * MIB])('%i bytes come back whole and by range', async (size) => {
  const bytes = randomBytes(size);
  const blob = await stage(bytes);
  expect(blob).toMatchObject({ size, sha256: hash('sha256', bytes) });
  const { token } = grantBlobDownload(services(), blob);
  expect((await server.anonymous.request(`/graphql/download?token=${token}`)).bytes.equals(bytes)).toBe(true);
  if (size < MIB) return;
  const part = await buffer(await services().blobs.open(blob, { start: MIB / 2 - 3, end: MIB }));
  expect(part.equals(bytes.subarray(MIB / 2 - 3, MIB + 1))).toBe(true);
});

test('the cache stays within its size, and may be deleted or cut short', async () => {
  const folder = join(server.data, 'cache', 'blobs');
  const read = async (blob) => (await buffer(await services().blobs.open(blob))).length;
  const blobs = await Promise.all([1, 2, 3, 4].map(() => stage(randomBytes(MIB))));
  for (const blob of blobs) await read(blob);
  await expect.poll(() => readdirSync(folder).length).toBe(2);
  rmSync(folder, { recursive: true });
  expect(await read(blobs[3])).toBe(MIB);
  truncateSync(join(folder, blobs[3]!.sha256), 10);
  expect(await read(blobs[3])).toBe(MIB);
});

test('an upload past its limit leaves nothing', async () => {
  const before = await chunkCount();
  const pieces = Array.from({ length: 3 }, () => randomBytes(MIB));
  await expect(services().blobs.stage(pieces, node('a'), 3 * MIB - 1)).rejects.toThrow(
    'larger than the limit',
  );
  expect(await chunkCount()).toBe(before);
});

test('only its uploader can claim an upload, and only once', async () => {
  const { blobs, database } = services();
  const blob = await stage(Buffer.from('mine'));
  const claim = (who) =>
    blobs.consume(blob.id, node(who), (found) =>
      database.transaction((transaction) => blobs.claim(transaction, found)),
    );
  await expect(claim('b')).rejects.toThrow('is not yours');
  await claim('a');
  await expect(claim('a')).rejects.toThrow('already used');
});

test('an hour on, unclaimed uploads are swept and download tokens have expired', async () => {
  const { blobs, database } = services();
  const [kept, abandoned] = [await stage(Buffer.from('kept')), await stage(Buffer.from('abandoned'))];
  await database.transaction((transaction) => blobs.claim(transaction, kept));
  const { token } = grantBlobDownload(services(), kept);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61 * 60_000 });
  await server.subgraph('modules').runJob('sweep-blobs');
  expect([
    await chunkCount(sql`blobId = ${kept.id}`),
    await chunkCount(sql`blobId = ${abandoned.id}`),
  ]).toEqual([1, 0]);
  for (const given of [token, kept.sha256, `${token}x`]) {
    expect((await server.anonymous.request(`/graphql/download?token=${given}`)).status).toBe(403);
  }
});

test('a damaged blob is an error, not a wrong download', async () => {
  const blob = await stage(Buffer.from('original'));
  await services().database.transaction((transaction) =>
    transaction.getRepository(BlobChunkRow).update({ blobId: blob.id }, { bytes: Buffer.from('tampered') }),
  );
  const { token } = grantBlobDownload(services(), blob);
  expect((await server.anonymous.request(`/graphql/download?token=${token}`)).status).toBe(500);
});
