import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { packModule, publishModule, uploadModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer();

const get = async (path: string) => (await server.anonymous.request(path)).json;
const remove = (client, path: string) => client.request(path, { method: 'DELETE' });
const deprecate = (client, slug: string, params?: unknown) =>
  client.request(`/v3/modules/${slug}`, { method: 'PATCH', json: { action: 'deprecate', params } });

describe('publishing', () => {
  test.for(['multipart', 'json'] as const)('a tarball sent as %s is served unchanged', async (form) => {
    const tarball = await packModule(`acme-${form}`, '1.0.0');
    const slug = `acme-${form}-1.0.0`;
    const created = await uploadModule(server.admin, tarball, form);
    expect(created.json).toEqual({ uri: `/v3/releases/${slug}`, slug, file_uri: `/v3/files/${slug}.tar.gz` });
    expect(created.status).toBe(201);
    const file = await server.anonymous.request(created.json.file_uri);
    expect(file.bytes).toEqual(tarball);
    expect(file.headers).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': `attachment; filename="${slug}.tar.gz"`,
    });
    expect((await server.anonymous.request(`/v3/modules/acme-${form}`)).json.current_release).toMatchObject({
      file_size: tarball.length,
      file_md5: createHash('md5').update(tarball).digest('hex'),
      file_sha256: createHash('sha256').update(tarball).digest('hex'),
    });
    const { user } = await server.anonymous.query('{ user(login: "acme") { modules { items { slug } } } }');
    expect(user.modules.items).toContainEqual({ slug: `acme-${form}` });
  });

  test('GraphQL publishes an upload once, and only for its uploader', async () => {
    const stranger = await server.addUser('stranger');
    const { id } = (
      await server.admin.request('/graphql/upload/modules', { body: await packModule('acme-graph', '1.0.0') })
    ).json;
    const publish = `mutation { publishRelease(upload: "${id}") { slug module { owner { login } } } }`;
    expect(await stranger.errorCode(publish)).toBe('BAD_USER_INPUT');
    expect((await server.admin.query(publish)).publishRelease).toEqual({
      slug: 'acme-graph-1.0.0',
      module: { owner: { login: 'acme' } },
    });
    expect(await server.admin.errorCode(publish)).toBe('BAD_USER_INPUT');
  });

  test.for(['multipart', 'json'] as const)(
    'a refusal of %s names every bad field in a sentence',
    async (form) => {
      const metadata = { dependencies: [{ name: 'acme/base', version_requirement: '>= 1, < 2' }] };
      const { status, json } = await uploadModule(
        server.admin,
        await packModule('acme-bad', '1.0', { metadata }),
        form,
      );
      expect(status).toBe(400);
      expect(json.errors).toEqual([
        expect.stringMatching(/^metadata.json: "version" must be .* not "1.0"/),
        expect.stringContaining('"dependencies[0].version_requirement"'),
      ]);
    },
  );

  test('a version is never published twice, even after deletion', async () => {
    const first = await packModule('acme-once', '1.0.0');
    const second = await packModule('acme-once', '1.0.0', { files: { 'README.md': 'Changed' } });
    const racers = await Promise.all(
      [first, first, first].map((tarball) => uploadModule(server.admin, tarball)),
    );
    expect(racers.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
    expect((await uploadModule(server.admin, second)).status).toBe(409);
    await remove(server.admin, '/v3/releases/acme-once-1.0.0?reason=broken');
    expect((await uploadModule(server.admin, second)).status).toBe(409);
    expect((await server.anonymous.request('/v3/files/acme-once-1.0.0.tar.gz')).bytes).toEqual(first);
  });

  test('of 20 releases sent at once, only the invalid one is lost', async () => {
    const versions = Array.from({ length: 20 }, (_, index) => (index === 7 ? '1.7' : `1.${index}.0`));
    const answers = await Promise.all(
      versions.map(async (version) => uploadModule(server.admin, await packModule('rush-web', version))),
    );
    expect(answers.map(({ status }) => status)).toEqual(
      versions.map((version) => (version === '1.7' ? 400 : 201)),
    );
    expect(await get('/v3/users/rush')).toMatchObject({ module_count: 1, release_count: 19 });
    expect((await get('/v3/modules/rush-web')).current_release.version).toBe('1.19.0');
  });

  test("the owner comes from the name, in the account's spelling, and the slug keeps one spelling", async () => {
    const owner = await server.addUser('Mixed');
    await publishModule(owner, 'mixed/epel', '1.0.0', { metadata: { author: 'Ops <ops@example.org>' } });
    expect(await get('/v3/modules/MIXED-epel')).toMatchObject({
      slug: 'mixed-epel',
      owner: { username: 'Mixed' },
    });
    const respelled = await uploadModule(owner, await packModule('Mixed-epel', '1.1.0'));
    expect([respelled.status, respelled.json.message]).toEqual([
      400,
      expect.stringContaining('"mixed-epel"'),
    ]);
  });

  test.for([
    [
      'no file part',
      'multipart/form-data; boundary=b',
      '--b\r\nContent-Disposition: form-data; name="x"\r\n\r\n1\r\n--b--\r\n',
      '"file"',
    ],
    [
      'a cut-off part',
      'multipart/form-data; boundary=b',
      '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nabc',
      'cut short',
    ],
    ['no boundary', 'multipart/form-data', 'abc', 'malformed'],
    ['broken JSON', 'application/json', '{"file":', 'not valid JSON'],
    ['JSON with no file', 'application/json', '{}', '"file"'],
    ['bad base64', 'application/json', '{"file":"<>"}', 'base64'],
    ['another type', 'text/plain', 'abc', '"file"'],
  ])('a body with %s is refused', async ([, type, body, cause]) => {
    const { status, json } = await server.admin.request('/v3/releases', {
      headers: { 'content-type': type },
      body,
    });
    expect([status, json.errors]).toEqual([400, [expect.stringContaining(cause)]]);
  });

  test.for([
    ['POST', '/v3/releases'],
    ['PATCH', '/v3/modules/acme-web'],
  ])('broken JSON in %s %s gets the documented message', async ([method, path]) => {
    const { status, json } = await server.admin.request(path, {
      method,
      headers: { 'content-type': 'application/json' },
      body: '{"file":',
    });
    expect([status, json.message]).toEqual([400, 'Cannot parse request body as JSON']);
  });
});

describe('who may write', () => {
  test('the owner, its members and admins; 401 with no token and 403 with a wrong one', async () => {
    const member = await server.addUser('member');
    const outsider = await server.addUser('outsider');
    await server.admin.query(
      'mutation { createOrganization(input: { login: "team", members: ["member"] }) { login } }',
    );
    const { createToken } = await member.query(
      'mutation { createToken(input: { scopes: [READ] }) { secret } }',
    );
    const callers = [
      server.anonymous,
      server.as('0'.repeat(64)),
      outsider,
      server.as(createToken.secret),
      member,
    ];
    const tarball = await packModule('team-web', '1.0.0');
    const writes = [
      [201, (client) => uploadModule(client, tarball)],
      [204, (client) => deprecate(client, 'team-web')],
      [204, (client) => remove(client, '/v3/releases/team-web-1.0.0?reason=old')],
      [204, (client) => remove(client, '/v3/modules/team-web?reason=old')],
    ] as const;
    for (const [success, write] of writes) {
      const statuses: number[] = [];
      for (const caller of callers) statuses.push((await write(caller)).status);
      expect(statuses).toEqual([401, 403, 403, 403, success]);
    }
  });

  test('a refused upload creates no owner', async () => {
    const user = await server.addUser('hopeful');
    expect((await uploadModule(user, await packModule('unowned-web', '1.0.0'))).status).toBe(403);
    expect((await uploadModule(server.admin, await packModule('unowned-web', '1'))).status).toBe(400);
    expect((await server.anonymous.request('/v3/users/unowned')).status).toBe(404);
  });
});

describe('deleting and deprecating', () => {
  test('a deleted release leaves the lists and stays at its slug', async () => {
    for (const version of ['1.0.0', '2.0.0']) await publishModule(server.admin, 'gone-web', version);
    expect((await remove(server.admin, '/v3/releases/gone-web-2.0.0')).json.errors).toEqual([
      expect.stringContaining('"reason"'),
    ]);
    expect(
      (await remove(server.admin, '/v3/releases/gone-web-2.0.0?reason=%F1%EB%EE%EC%E0%ED')).json.errors,
    ).toEqual([expect.stringContaining('UTF-8')]);
    expect((await remove(server.admin, '/v3/releases/gone-web-3.0.0?reason=x')).status).toBe(404);
    expect((await remove(server.admin, '/v3/releases/gone-web-2.0.0?reason=it+leaks')).status).toBe(204);
    expect(await get('/v3/modules/gone-web')).toMatchObject({
      current_release: { version: '1.0.0' },
      releases: [{ version: '1.0.0', deleted_at: null }],
    });
    expect((await get('/v3/releases?module=gone-web')).pagination.total).toBe(1);
    expect((await get('/v3/releases?module=gone-web&show_deleted=true')).pagination.total).toBe(2);
    expect(await get('/v3/releases/gone-web-2.0.0')).toMatchObject({
      deleted_at: expect.any(String),
      deleted_for: 'it leaks',
    });
    expect((await server.anonymous.request('/v3/files/gone-web-2.0.0.tar.gz')).status).toBe(200);
  });

  test('a deleted module comes back with a new version, and its old releases do not', async () => {
    await publishModule(server.admin, 'back-web', '1.0.0');
    await remove(server.admin, '/v3/modules/back-web?reason=mistake');
    expect((await server.anonymous.request('/v3/modules/back-web')).status).toBe(404);
    expect((await get('/v3/modules?owner=back')).results).toEqual([]);
    expect((await get('/v3/modules?owner=back&show_deleted=true')).results).toMatchObject([
      { current_release: null },
    ]);
    expect(await get('/v3/users/back')).toMatchObject({ module_count: 0, release_count: 0 });
    await publishModule(server.admin, 'back-web', '1.0.1');
    expect((await get('/v3/modules/back-web')).releases).toMatchObject([{ version: '1.0.1' }]);
  });

  test('deprecation names its reason and a replacement that exists', async () => {
    await publishModule(server.admin, 'aged-web', '1.0.0');
    await publishModule(server.admin, 'aged-site', '1.0.0');
    const bad = [
      { replacement_slug: 'aged-none' },
      { replacement_slug: 'aged-web' },
      { reason: 1 },
      { reason: 'x'.repeat(1001) },
      [],
    ];
    for (const params of bad) expect((await deprecate(server.admin, 'aged-web', params)).status).toBe(400);
    expect((await deprecate(server.admin, 'aged-none')).status).toBe(404);
    expect((await get('/v3/modules/aged-web')).deprecated_at).toBeNull();
    expect((await deprecate(server.admin, 'aged-web', { reason: '🦓'.repeat(1000) })).status).toBe(204);
    await deprecate(server.admin, 'aged-web', { reason: 'Renamed', replacement_slug: 'aged/site' });
    expect(await get('/v3/modules/aged-web')).toMatchObject({
      deprecated_at: expect.any(String),
      deprecated_for: 'Renamed',
      superseded_by: { uri: '/v3/modules/aged-site', slug: 'aged-site' },
    });
    for (const list of ['modules', 'releases']) {
      expect((await get(`/v3/${list}?owner=aged&hide_deprecated=yes`)).results).toMatchObject([
        { slug: expect.stringMatching(/^aged-site/) },
      ]);
    }
  });
});
