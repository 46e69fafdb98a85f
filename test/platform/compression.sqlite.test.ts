import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BINARY, JSON_TYPE, Site } from '../puppet/site.js';
import { useServer } from '../support/server.js';

const plugins = Array.from({ length: 200 }, (_, number) => [
  `modules/app/lib/${number}.rb`,
  `# ${number}\n`.repeat(500),
]);
const site = new Site().deploy('production', Object.fromEntries(plugins));
const server = useServer({ flags: { code: site.folder } });

const LISTING = '/puppet/v3/file_metadatas/plugins?recurse=true&environment=production';
const ask = (path: string, encoding?: string, accept = JSON_TYPE) =>
  server.admin.request(path, { headers: { accept, 'accept-encoding': encoding } });

test.for([
  ['gzip;q=1.0,deflate;q=0.6,identity;q=0.3', 'gzip'],
  ['br, GZIP ; q=0.5', 'gzip'],
  ['*', 'gzip'],
  ['*, gzip;q=0.0', undefined],
  ['br, identity', undefined],
  ['', undefined],
])('Accept-Encoding "%s" gets %s', async ([encoding, expected]) => {
  const [plain, { headers, bytes }] = [await ask(LISTING), await ask(LISTING, encoding)];
  expect(headers['content-encoding']).toBe(expected);
  expect(headers).toMatchObject({ vary: 'Accept-Encoding', 'content-length': String(bytes.length) });
  expect(String(expected ? gunzipSync(bytes) : bytes)).toBe(plain.text);
});

test('a changed answer is compressed anew', async () => {
  await ask(LISTING, 'gzip');
  site.deploy('production', { 'modules/app/lib/late.rb': '' });
  expect(String(gunzipSync((await ask(LISTING, 'gzip')).bytes))).toContain('late.rb');
});

test('small answers and file bytes are sent as they are', async () => {
  const small = await ask('/puppet/v3/file_metadata/plugins/1.rb?environment=production', 'gzip');
  const file = await ask('/puppet/v3/file_content/plugins/1.rb?environment=production', 'gzip', BINARY);
  expect([small.json.type, file.text]).toEqual(['file', '# 1\n'.repeat(500)]);
});

test("GraphQL's answers are compressed too", async () => {
  const json = { query: '{ __schema { types { name } } }' };
  const { bytes } = await server.admin.request('/graphql', { json, headers: { 'accept-encoding': 'gzip' } });
  expect(JSON.parse(String(gunzipSync(bytes))).data.__schema.types).toContainEqual({ name: 'Query' });
});
