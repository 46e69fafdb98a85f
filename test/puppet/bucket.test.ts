import { randomBytes } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { BINARY, digest, get, putBucket } from './site.js';

const server = useServer({ flags: { maxBucketFileMib: 1 } });
let node;
beforeAll(async () => {
  node = await enrolNode(server, 'bucket.test');
});

const fetchFile = (key: string) => get(node, `file_bucket_file/${key}`, BINARY);
const head = async (key: string) =>
  (await node.request(`/puppet/v3/file_bucket_file/${key}?environment=production`, { method: 'HEAD' }))
    .status;

test.for(['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'])(
  'keeps a file under its %s',
  async (algorithm) => {
    const bytes = randomBytes(100);
    const key = `${algorithm}/${digest(bytes, algorithm)}`;
    expect(await head(key)).toBe(404);
    expect(await putBucket(node, key, bytes)).toMatchObject({ status: 200, text: '' });
    expect([await head(key), (await fetchFile(key)).bytes]).toEqual([200, bytes]);
  },
);

test('with a path, finds a file only where it was backed up from', async () => {
  const key = `sha256/${digest('greeting')}`;
  await putBucket(node, `${key}//etc/motd`, 'greeting');
  await putBucket(node, `${key}/C:/motd.txt`, 'greeting');
  expect([await head(`${key}//etc/motd`), await head(`${key}//etc/issue`), await head(key)]).toEqual([
    200, 404, 200,
  ]);
  expect((await fetchFile(`${key}//etc/issue`)).status).toBe(404);
  const { all, one } = await server.admin.query(`{
    all: bucketBackups(certname: "bucket.test", first: 2) { items { path } }
    one: bucketBackups(path: "/etc/motd") { items { checksum certname } }
  }`);
  expect(all.items).toEqual([{ path: 'C:/motd.txt' }, { path: '/etc/motd' }]);
  expect(one.items).toEqual([{ checksum: key, certname: 'bucket.test' }]);
});

test('a node finds only what it sent itself', async () => {
  const other = await enrolNode(server, 'other.test');
  const key = `sha256/${digest('a password hash')}`;
  const statuses = async (client) => [
    (await get(client, `file_bucket_file/${key}`, BINARY)).status,
    (
      await client.request(`/puppet/v3/file_bucket_file/${key}//etc/shadow?environment=production`, {
        method: 'HEAD',
      })
    ).status,
  ];
  await putBucket(node, `${key}//etc/shadow`, 'a password hash');
  await putBucket(other, `${key}//etc/shadow`, 'a guess');
  expect([await statuses(node), await statuses(other), await statuses(server.admin)]).toEqual([
    [200, 200],
    [404, 404],
    [200, 200],
  ]);
  await putBucket(other, `${key}//etc/shadow`, 'a password hash');
  expect(await statuses(other)).toEqual([200, 200]);
});

test('files a body under its true digest, whatever the URL claims', async () => {
  const claimed = `sha256/${digest('what was claimed')}`;
  expect((await putBucket(node, claimed, '')).status).toBe(200);
  expect(await head(claimed)).toBe(404);
  expect(await fetchFile(`sha256/${digest('')}`)).toMatchObject({ status: 200, text: '' });
});

test('sending a file again repairs a damaged copy', async () => {
  const key = `sha256/${digest('abc')}`;
  await putBucket(node, key, 'abc');
  await server
    .subgraph('environments')
    .services.database.transaction((transaction) =>
      transaction.execute(
        sql`UPDATE blob_chunks SET bytes = ${Buffer.from('a')} WHERE blobId = (SELECT blobId FROM bucket_files WHERE checksum = ${key})`,
      ),
    );
  expect((await fetchFile(key)).status).toBe(500);
  expect((await putBucket(node, key, 'abc')).status).toBe(200);
  expect((await fetchFile(key)).text).toBe('abc');
});

test('the same file sent many times at once is stored once', async () => {
  const key = `sha256/${digest('common')}`;
  const sent = await Promise.all(
    Array.from({ length: 8 }, () => putBucket(node, `${key}//etc/common`, 'common')),
  );
  expect(new Set(sent.map(({ status }) => status))).toEqual(new Set([200]));
  const { bucketBackups } = await server.admin.query('{ bucketBackups(path: "/etc/common") { totalCount } }');
  expect([bucketBackups.totalCount, (await fetchFile(key)).text]).toEqual([1, 'common']);
});

test('refuses a bad key, a long path and a file just past the limit', async () => {
  const key = `sha256/${digest('x')}`;
  for (const bad of ['sha256/abc', 'crc32/00000000', 'sha256', `${key}/${'p'.repeat(4097)}`])
    expect((await putBucket(node, bad, 'x')).status).toBe(400);
  expect((await putBucket(node, key, Buffer.alloc(1024 * 1024))).status).toBe(200);
  expect((await putBucket(node, key, Buffer.alloc(1024 * 1024 + 1))).status).toBe(413);
  expect((await putBucket(server.anonymous, key, 'x')).status).toBe(403);
});

test('an operator deletes a file, and a node may not', async () => {
  const checksum = `sha256/${digest('a leaked key')}`;
  const remove = 'mutation ($checksum: ID!) { deleteBucketFile(checksum: $checksum) }';
  await putBucket(node, `${checksum}//etc/key`, 'a leaked key');
  expect(await node.errorCode(remove, { checksum })).toBe('FORBIDDEN');
  expect(await server.admin.query(remove, { checksum })).toEqual({ deleteBucketFile: true });
  expect(await head(checksum)).toBe(404);
});
