import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Settings } from '../../platform/settings.js';
import { MIB } from '../../platform/units.js';
import { Upstreams } from '../../subgraphs/modules/upstream/upstreams.js';
import { packModule, publishModule, publishTarball, uploadModule } from '../support/modules.js';
import { ADMIN_TOKEN, TestServer, useServer } from '../support/server.js';

const origin = useServer({ flags: { private: true }, topology: 'single' });
const mirror = new TestServer({ flags: { forgeUpstreamTimeout: 1, moduleUploadMib: 1 } });

let fault: 'none' | 'down' | 'silent' | 'corrupt' | 'nonsense' | 'huge' | 'redirect' | 'short pages' = 'none';
const asked: string[] = [];

/** Stands between the two servers, to see what is asked and to stage faults. */
const relay = createServer(async ({ url = '', headers }, response) => {
  asked.push(url);
  if (fault === 'silent') return;
  if (fault === 'down') return void response.destroy();
  if (fault === 'nonsense') return void response.end('<html>');
  if (fault === 'huge') return void response.end(Buffer.alloc(32 * MIB + 1, ' '));
  if (fault === 'redirect') return void response.writeHead(302, { location: origin.url + url }).end();
  const path = fault === 'short pages' ? url.replace('limit=100', 'limit=2') : url;
  const { status, bytes } = await origin.anonymous.request(path, {
    headers: { authorization: headers.authorization },
  });
  if (fault === 'corrupt' && url.includes('/files/')) bytes[50] ^= 1;
  response.writeHead(status).end(bytes);
});

const relayHost = () => `127.0.0.1:${(relay.address() as AddressInfo).port}`;

beforeAll(async () => {
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  mirror.flags.forgeUpstream = `http://admin:${ADMIN_TOKEN}@${relayHost()}`;
  await mirror.start();
});

afterEach(() => {
  fault = 'none';
  asked.length = 0;
  vi.useRealTimers();
});

afterAll(async () => {
  await mirror.remove();
  relay.close().closeAllConnections();
});

const request = (path: string) => mirror.anonymous.request(path);
const download = (slug: string) => request(`/v3/files/${slug}.tar.gz`);
const versionsOf = async (slug: string) =>
  (await request(`/v3/releases?module=${slug}&sort_by=version`)).json.results.map(({ version }) => version);
const letCopiesAge = () => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 301_000 });

test('a module is fetched once, and its file only when it is asked for', async () => {
  const tarball = await packModule('far-web', '1.0.0', {
    files: { 'README.md': 'From afar', 'tasks/run.sh': '' },
  });
  await publishTarball(origin.admin, tarball);
  expect(await Promise.all([versionsOf('far-web'), versionsOf('FAR/web')])).toEqual([['1.0.0'], ['1.0.0']]);
  expect(asked).toHaveLength(2);
  for (const { bytes } of await Promise.all([download('far-web-1.0.0'), download('far-web-1.0.0')]))
    expect(bytes).toEqual(tarball);
  const { json } = await request('/v3/releases/far-web-1.0.0');
  expect(asked).toHaveLength(3);
  expect({ ...json, downloads: 0 }).toEqual({
    ...(await origin.admin.request('/v3/releases/far-web-1.0.0')).json,
    downloads: 0,
  });
  expect((await request('/v3/modules?with_tasks=true')).json.results).toMatchObject([{ slug: 'far-web' }]);
  expect(
    await mirror.anonymous.query('{ module(slug: "far-web") { fromUpstream owner { login } } }'),
  ).toEqual({ module: { fromUpstream: true, owner: null } });
});

test('new releases, deletions and deprecation arrive once the copy is due', async () => {
  await publishModule(origin.admin, 'far-db', '1.0.0');
  expect(await versionsOf('far-db')).toEqual(['1.0.0']);
  await publishModule(origin.admin, 'far-db', '2.0.0');
  await origin.admin.query(
    'mutation { deleteRelease(slug: "far-db-1.0.0", reason: "old") { slug } deprecateModule(slug: "far-db", reason: "Retired") { slug } }',
  );
  expect(await versionsOf('far-db')).toEqual(['1.0.0']);
  letCopiesAge();
  expect(await versionsOf('far-db')).toEqual(['2.0.0']);
  expect((await request('/v3/modules/far-db')).json.deprecated_for).toBe('Retired');
});

test('resolution reaches upstream for the dependencies of a local module', async () => {
  await publishModule(origin.admin, 'far-lib', '1.2.0');
  await publishModule(mirror.admin, 'near-site', '1.0.0', {
    metadata: { dependencies: [{ name: 'far/lib' }] },
  });
  const { resolveModules } = await mirror.anonymous.query(
    '{ resolveModules(requirements: [{ slug: "near-site" }]) { releases { slug } } }',
  );
  expect(resolveModules.releases).toEqual([{ slug: 'far-lib-1.2.0' }, { slug: 'near-site-1.0.0' }]);
});

test.for(['down', 'silent', 'nonsense'] as const)(
  'when upstream is %s, what is known is served and the rest is a 503',
  async (kind) => {
    const slug = `far-${kind}`;
    await publishModule(origin.admin, slug, '1.0.0');
    const file = await download(`${slug}-1.0.0`);
    expect(await versionsOf(`${slug}_dead`)).toEqual([]);
    fault = kind;
    letCopiesAge();
    const [versions, dead, unknown] = await Promise.all([
      versionsOf(slug),
      versionsOf(`${slug}_dead`),
      request(`/v3/releases?module=${slug}_new`),
    ]);
    expect([versions, dead]).toEqual([['1.0.0'], []]);
    expect([unknown.status, unknown.json.message]).toEqual([503, expect.stringContaining('upstream Forge')]);
    expect((await download(`${slug}-1.0.0`)).bytes).toEqual(file.bytes);
    expect(JSON.stringify(mirror.logs) + unknown.text).not.toContain(ADMIN_TOKEN);
  },
);

test('a file that fails its checksum is neither served nor kept', async () => {
  const tarball = await packModule('far-tampered', '1.0.0');
  await publishTarball(origin.admin, tarball);
  fault = 'corrupt';
  const { status, json } = await download('far-tampered-1.0.0');
  expect([status, json.message]).toEqual([503, expect.stringContaining('checksum')]);
  fault = 'none';
  expect((await download('far-tampered-1.0.0')).bytes).toEqual(tarball);
});

test('a file past the upload limit is a fault of upstream, which the log explains', async () => {
  await publishModule(origin.admin, 'far-heavy', '1.0.0', { files: { 'files/a': randomBytes(MIB) } });
  const { status, json } = await download('far-heavy-1.0.0');
  expect([status, json.message]).toEqual([503, expect.stringContaining('--module-upload-mib')]);
  expect(mirror.logs).toContainEqual(expect.objectContaining({ cause: json.message }));
});

test('an answer past its limit is a 503', async () => {
  fault = 'huge';
  const { status, json } = await request('/v3/modules/far-huge');
  expect([status, json.message]).toEqual([503, expect.stringContaining('too large')]);
});

test('every page of releases is read, however short upstream makes them', async () => {
  const versions = ['3.0.0', '2.0.0', '1.0.0'];
  for (const version of versions) await publishModule(origin.admin, 'far-paged', version);
  fault = 'short pages';
  expect(await versionsOf('far-paged')).toEqual(versions);
});

test('a redirect to another origin is followed without the credentials', async () => {
  fault = 'redirect';
  const { status, json } = await request('/v3/modules/far-moved');
  expect([status, json.message]).toEqual([503, 'The upstream Forge answered 401.']);
});

test.for([
  ['a token', 'http://HOST', ADMIN_TOKEN],
  ['a token pasted with its scheme', 'http://HOST', `Bearer ${ADMIN_TOKEN}\r\n`],
  ['a token, which beats those in the address', 'http://admin:wrong@HOST', ADMIN_TOKEN],
  ['a password with no name', `http://:${ADMIN_TOKEN}@HOST`, ''],
  ['a base path', 'http://HOST/forge/', ADMIN_TOKEN],
  ['an address that ends in /v3', 'http://HOST/v3/', ADMIN_TOKEN],
])('a private upstream is reached with %s', async ([, address, token]) => {
  await uploadModule(origin.admin, await packModule('far-guarded', '1.0.0'));
  const flags = { forgeUpstream: address.replace('HOST', relayHost()) };
  const upstream = Upstreams.from(new Settings(flags, { FLEETGRAPH_FORGE_UPSTREAM_TOKEN: token }))!;
  onTestFinished(() => upstream.close());
  expect((await upstream.forges[0].readModule('far-guarded'))?.releases).toMatchObject([
    { version: '1.0.0' },
  ]);
});

test("a local account's name is never sent upstream, even if it has published nothing", async () => {
  await publishModule(origin.admin, 'ours-secret', '9.0.0');
  await mirror.addUser('Ours');
  expect(await versionsOf('ours-secret')).toEqual([]);
  expect((await request('/v3/modules/ours-secret')).status).toBe(404);
  expect((await download('ours-secret-9.0.0')).status).toBe(404);
  expect(asked).toEqual([]);
});

test('publishing over a copied module puts its upstream releases out of reach of unpinned installs', async () => {
  for (const version of ['8.0.0', '9.0.0']) await publishModule(origin.admin, 'taken-web', version);
  await download('taken-web-8.0.0');
  asked.length = 0;
  expect((await uploadModule(mirror.admin, await packModule('taken-web', '8.0.0'))).status).toBe(409);
  await publishModule(mirror.admin, 'taken-web', '1.0.0');
  letCopiesAge();
  expect(await versionsOf('taken-web')).toEqual(['1.0.0']);
  expect([(await download('taken-web-8.0.0')).status, (await download('taken-web-9.0.0')).status]).toEqual([
    200, 404,
  ]);
  expect((await request('/v3/users/taken')).json).toMatchObject({ module_count: 1, release_count: 1 });
  expect(asked).toEqual([]);
});

const setRule = (name: string, allowed: boolean) =>
  mirror.admin.query(`mutation { setModuleUpstreamRule(name: "${name}", allowed: ${allowed}) { name } }`);
const warningsOf = async (slug: string, version: string) =>
  (await uploadModule(mirror.admin, await packModule(slug, version))).json.warnings;

test("a publish that cuts an owner off says so, and an admin can let the owner's other modules through", async () => {
  for (const version of ['1.0.0', '1.1.0']) await publishModule(origin.admin, 'vendor-a', version);
  await publishModule(origin.admin, 'vendor-b', '1.0.0');
  await publishModule(origin.admin, 'vendor-patched', '9.0.0');
  await download('vendor-a-1.0.0');
  const all = () => Promise.all(['a', 'b', 'patched'].map((name) => versionsOf(`vendor-${name}`)));
  expect(await warningsOf('vendor-patched', '1.0.0')).toEqual([
    expect.stringMatching(/no longer fetched.*upstream allow vendor$/),
  ]);
  expect(await all()).toEqual([['1.0.0'], [], ['1.0.0']]);
  expect(mirror.logs).toContainEqual(
    expect.objectContaining({ remedy: 'fleetgraph module upstream allow vendor' }),
  );

  await setRule('Vendor', true);
  expect(await all()).toEqual([['1.1.0', '1.0.0'], ['1.0.0'], ['1.0.0']]);
  expect((await download('vendor-a-1.1.0')).status).toBe(200);
  expect(await warningsOf('vendor-patched', '1.0.1')).toBeUndefined();
  expect(asked.join()).not.toContain('patched');

  await setRule('vendor', false);
  expect(await all()).toEqual([['1.1.0', '1.0.0'], [], ['1.0.1', '1.0.0']]);
});

test('a module that was published over its copy can be handed back, until it is published again', async () => {
  for (const version of ['1.0.0', '2.0.0']) await publishModule(origin.admin, 'lent-web', version);
  await download('lent-web-1.0.0');
  expect(await warningsOf('lent-web', '1.0.1')).toEqual([
    expect.stringMatching(/allow lent$/),
    expect.stringMatching(/allow lent-web$/),
  ]);
  await setRule('lent/web', true);
  expect(await versionsOf('lent-web')).toEqual(['2.0.0', '1.0.1', '1.0.0']);
  expect((await download('lent-web-2.0.0')).status).toBe(200);
  expect(await warningsOf('lent-web', '1.0.2')).toEqual([expect.stringMatching(/allow lent-web$/)]);
  letCopiesAge();
  expect(await versionsOf('lent-web')).toEqual(['1.0.2']);
});

test('the first publish under an unseen name warns, and one that is refused cuts nothing off', async () => {
  expect(await warningsOf('unseen-web', '1.0.0')).toEqual([expect.stringMatching(/allow unseen$/)]);
  for (const name of ['a', 'b']) await publishModule(origin.admin, `spared-${name}`, '1.0.0');
  const { bytes } = await download('spared-a-1.0.0');
  expect((await uploadModule(mirror.admin, bytes)).status).toBe(409);
  expect((await request('/v3/modules?slugs=spared-b')).json.results).toMatchObject([{ slug: 'spared-b' }]);
});

test('a rule can keep back a name with no account, and must name an owner or a module', async () => {
  await publishModule(origin.admin, 'reserved-web', '1.0.0');
  await setRule('reserved', false);
  expect([await versionsOf('reserved-web'), asked]).toEqual([[], []]);
  expect(
    await mirror.admin.errorCode('mutation { setModuleUpstreamRule(name: "a-*", allowed: true) { name } }'),
  ).toBe('BAD_USER_INPUT');
});

test('without the flag nothing is asked, and only fetched releases stay listed', async () => {
  for (const version of ['1.0.0', '2.0.0']) await publishModule(origin.admin, 'far-kept', version);
  await download('far-kept-1.0.0');
  const { forgeUpstream } = mirror.flags;
  await mirror.restart({ forgeUpstream: undefined });
  asked.length = 0;
  expect([await versionsOf('far-kept'), await versionsOf('far-unseen'), asked]).toEqual([['1.0.0'], [], []]);
  await mirror.restart({ forgeUpstream });
});
