import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { moduleMetadata, publishModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer();

const request = (path: string, headers = {}) => server.anonymous.request(path, { headers });
const get = async (path: string) => (await request(path)).json;
const slugs = async (path: string) => (await get(path)).results.map(({ slug }) => slug);
const storeDownloads = () => server.subgraph('modules').runJob('store-downloads');
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \+0000$/);

const supporting = (system: string, release: string, puppet: string) => ({
  operatingsystem_support: [{ operatingsystem: system, operatingsystemrelease: [release] }],
  requirements: [{ name: 'puppet', version_requirement: puppet }],
});
const WEB = {
  ...supporting('Debian', '12', '>= 7.0.0 < 9.0.0'),
  tags: ['HTTP', 'proxy'],
  'pdk-version': '3.0.0',
  project_page: 'https://example.com/web',
};
const WEB_FILES = {
  'README.md': '# Web\n<script>alert(1)</script>\n\n[x](javascript:alert(1))',
  'CHANGELOG.md': 'Changes',
  LICENSE: 'MIT',
  'tasks/reload.json': '{"description": "Reloads"}',
  'tasks/reload.sh': '',
  'tasks/notes.md': '',
  'plans/init.pp': '# @summary Deploys\n# @param targets Where\nplan web() {}',
  'plans/steps/drain.yaml': 'description: Drains\nprivate: true\nsteps: []',
};

// Tests only read what `acme` and `zeta` own.
beforeAll(async () => {
  const { admin } = server;
  await publishModule(admin, 'acme-web', '1.9.0', { metadata: supporting('RedHat', '7', '5.x') });
  await publishModule(admin, 'acme-web', '2.0.0-rc1');
  await publishModule(admin, 'acme-web', '1.10.0', { metadata: WEB, files: WEB_FILES });
  await publishModule(admin, 'acme-webhooks', '1.0.0', {
    metadata: { requirements: [{ name: 'pe', version_requirement: '2021.x' }] },
  });
  await publishModule(admin, 'acme-cache', '1.0.0', {
    metadata: { summary: 'Sits before a web server: 100% Café' },
  });
  await publishModule(admin, 'zeta-nginx', '1.0.0', { metadata: { tags: ['web'] } });
  for (const slug of ['acme-cache', 'acme-cache', 'acme-webhooks', ...Array(4).fill('zeta-nginx')])
    await request(`/v3/files/${slug}-1.0.0.tar.gz`);
  await storeDownloads();
});

afterEach(() => void vi.useRealTimers());

describe('representations', () => {
  const owner = { uri: '/v3/users/acme', slug: 'acme', username: 'acme', gravatar_id: null };
  const module = { uri: '/v3/modules/acme-web', slug: 'acme-web', name: 'web', deprecated_at: null, owner };
  const brief = (version: string) => ({
    uri: `/v3/releases/acme-web-${version}`,
    slug: `acme-web-${version}`,
    version,
    supported: false,
    created_at: TIME,
    deleted_at: null,
    file_uri: `/v3/files/acme-web-${version}.tar.gz`,
    file_size: expect.any(Number),
  });
  const plan = (name: string, hidden: boolean) => ({
    uri: `/v3/releases/acme-web-1.10.0/plans/${name}`,
    name,
    private: hidden,
  });
  const release = {
    ...brief('1.10.0'),
    module,
    metadata: moduleMetadata('acme-web', '1.10.0', WEB),
    tags: ['HTTP', 'proxy'],
    pdk: true,
    validation_score: null,
    file_md5: expect.stringMatching(/^[0-9a-f]{32}$/),
    file_sha256: expect.stringMatching(/^[0-9a-f]{64}$/),
    downloads: 0,
    readme: WEB_FILES['README.md'],
    changelog: 'Changes',
    license: 'MIT',
    reference: null,
    tasks: [
      {
        name: 'reload',
        executable: 'reload.sh',
        executables: ['reload.sh'],
        description: 'Reloads',
        metadata: { description: 'Reloads' },
      },
    ],
    plans: [plan('web', false), plan('web::steps::drain', true)],
    updated_at: TIME,
    deleted_for: null,
  };

  test('a user', async () => {
    expect(await get('/v3/users/acme')).toEqual({
      ...owner,
      display_name: null,
      release_count: 5,
      module_count: 3,
      created_at: TIME,
      updated_at: TIME,
    });
    expect(await get('/v3/users/admin')).toMatchObject({ username: 'admin', module_count: 0 });
  });

  test('a module, whose current release is its highest stable one', async () => {
    expect(await get('/v3/modules/acme-web')).toEqual({
      ...module,
      downloads: 0,
      created_at: TIME,
      updated_at: TIME,
      deprecated_for: null,
      superseded_by: null,
      supported: false,
      endorsement: null,
      module_group: 'base',
      premium: false,
      feedback_score: null,
      homepage_url: 'https://example.com/web',
      issues_url: null,
      current_release: release,
      releases: ['2.0.0-rc1', '1.10.0', '1.9.0'].map(brief),
    });
  });

  test.for([
    '/v3/releases/acme-web-1.10.0',
    '/v3/releases/acme/web/1.10.0',
    '/v3/releases/acme/web-1.10.0',
    '/v3/releases/acme-web/1.10.0',
    '/forge//v3/releases/acme%2Fweb-1.10.0',
  ])('a release at %s', async (path) => expect(await get(path)).toEqual(release));

  test.for(['0.5.0-rc1', '2.10.0-0-5', '3.0.0+build.5'])('the version %s stays whole', async (version) => {
    const slug = await publishModule(server.admin, 'dashes-site', version);
    expect((await get(`/v3/releases/${slug}`)).version).toBe(version);
    expect((await request(`/v3/files/${slug}.tar.gz`)).status).toBe(200);
  });

  test('plans', async () => {
    const { pagination, results } = await get('/v3/releases/acme-web-1.10.0/plans?limit=1');
    expect(results).toMatchObject([
      { name: 'web', filename: 'plans/init.pp', plan_metadata: { docstring: { text: 'Deploys' } } },
    ]);
    const [second] = (await get(pagination.next)).results;
    expect(second).toMatchObject({
      ...plan('web::steps::drain', true),
      plan_metadata: { docstring: { text: 'Drains' } },
    });
    expect(await get(second.uri)).toEqual(second);
  });

  test('HTML has no script', async () => {
    const { readme } = (await get('/v3/modules/acme-web?with_html=true')).current_release;
    expect(readme).toContain('<h1>Web</h1>');
    expect(readme).not.toMatch(/<script|href="javascript/);
  });

  test.for(['readme,module', 'readme%2Cmodule', 'readme+module', 'readme%20module'])(
    'exclude_fields=%s',
    async (fields) => {
      const { readme: _, module: __, ...rest } = release;
      expect(await get(`/v3/releases/acme-web-1.10.0?exclude_fields=${fields}`)).toEqual(rest);
    },
  );

  test("a module's exclusions reach its current release, and opt-in fields appear on request", async () => {
    const found = await get(
      '/v3/modules/acme-webhooks?exclude_fields=readme+releases&include_fields=docs+pe_compatibility',
    );
    expect(found).not.toHaveProperty('releases');
    expect(found.current_release).not.toHaveProperty('readme');
    expect(found.current_release).toMatchObject({ docs: null, pe_compatibility: ['2021.x'] });
  });

  test('API v1 lists stable releases, lowest first', async () => {
    const dependencies = [{ name: 'acme-web', version_requirement: '1.x' }, { name: 'acme/cache' }];
    await publishModule(server.admin, 'first-site', '1.0.0', { metadata: { dependencies } });
    expect(await get('/api/v1/releases.json?module=first/site')).toEqual({
      'first/site': [
        {
          version: '1.0.0',
          file: '/v3/files/first-site-1.0.0.tar.gz',
          dependencies: [
            ['acme/web', '1.x'],
            ['acme/cache', '>= 0.0.0'],
          ],
        },
      ],
    });
    expect((await get('/api/v1/releases.json?module=acme/web'))['acme/web']).toMatchObject([
      { version: '1.9.0' },
      { version: '1.10.0' },
    ]);
    expect((await get('/api/v1/releases.json?module=acme/web&version=2.0.0-rc1'))['acme/web']).toHaveLength(
      1,
    );
  });
});

describe('lists', () => {
  test.for([
    ['', 'cache webhooks web'],
    ['sort_by=latest_release', 'cache webhooks web'],
    ['query=web', 'web webhooks cache'],
    ['query=web&sort_by=downloads', 'cache webhooks web'],
    ['query=ACME/web', 'web webhooks'],
    ['query=server+CAF%C3%89', 'cache'],
    ['query=%25', 'cache'],
    ['query=_', ''],
    ['query=proxy', 'web'],
    ['tag=http', 'web'],
    ['starts_with=acme-w', 'webhooks web'],
    ['slugs=acme-web,acme/cache', 'cache web'],
    ['with_tasks=true', 'web'],
    ['with_plans=true', 'web'],
    ['with_pdk=true', 'web'],
    ['with_pdk=false', 'cache webhooks web'],
    ['operatingsystem=RedHat', 'web'],
    ['operatingsystem=RedHat&only_latest=true', ''],
    ['operatingsystem=Debian&operatingsystemrelease=12', 'web'],
    ['operatingsystem=Debian&operatingsystemrelease=7', ''],
    ['operatingsystem=Debian&puppet_requirement=5.5.0', ''],
    ['puppet_requirement=8.x', 'web'],
    ['puppet_requirement=%3E%3D+9.0.0', ''],
    ['pe_requirement=2021.7.0', 'webhooks'],
    ['with_release_since=2020-01-01', 'cache webhooks web'],
    ['with_release_since=2999-01-01', ''],
    ['module_groups=base+pe_only&exclude_premium=true&supported=true', 'cache webhooks web'],
    ['module_groups=pe_only', ''],
    ['endorsements=supported', ''],
    ['premium=true', ''],
    ['with_minimum_score=50', ''],
  ])('modules?%s', async ([query, names]) => {
    const { pagination, results } = await get(`/v3/modules?owner=acme&${query}`);
    expect(results.map(({ name }) => name).join(' ')).toBe(names);
    expect(pagination.total).toBe(results.length);
  });

  test('a name outranks a tag, and a tag a summary, whatever the downloads', async () => {
    expect(await slugs('/v3/modules?query=web')).toEqual([
      'acme-web',
      'acme-webhooks',
      'zeta-nginx',
      'acme-cache',
    ]);
  });

  test.for([
    ['module=acme/web&sort_by=version', 'web-2.0.0-rc1 web-1.10.0 web-1.9.0'],
    ['module=acme-web&sort_by=release_date', 'web-1.10.0 web-2.0.0-rc1 web-1.9.0'],
    ['owner=ACME&sort_by=module&limit=3', 'cache-1.0.0 web-1.9.0 web-1.10.0'],
    ['owner=acme&limit=2', 'cache-1.0.0 webhooks-1.0.0'],
    ['with_pdk=true', 'web-1.10.0'],
    ['operatingsystem=redhat&operatingsystemrelease=7', 'web-1.9.0'],
    ['puppet_requirement=%3C+7.0.0', 'web-1.9.0'],
    ['module_groups=pe_only', ''],
    ['module=nobody-nothing', ''],
  ])('releases?%s', async ([query, expected]) => {
    expect((await slugs(`/v3/releases?${query}`)).join(' ').replaceAll('acme-', '')).toBe(expected);
  });

  test.for([
    ['username', 'acme zeta'],
    ['releases', 'acme zeta'],
    ['downloads', 'zeta acme'],
    ['latest_release', 'zeta acme'],
  ])('users by %s', async ([order, expected]) => {
    const listed = await slugs(`/v3/users?sort_by=${order}`);
    expect(listed.filter((slug) => ['acme', 'zeta'].includes(slug)).join(' ')).toBe(expected);
  });

  test.for(['users', 'modules', 'releases'])(
    'following next through all %s meets each one once',
    async (resource) => {
      // An earlier download that is counted between two pages would change the order.
      await storeDownloads();
      const seen: string[] = [];
      let page = await get(`/v3/${resource}?limit=2`);
      for (; ; page = await get(page.pagination.next)) {
        seen.push(...page.results.map(({ slug }) => slug));
        if (page.pagination.next === null) break;
      }
      expect(seen).toEqual(await slugs(`/v3/${resource}?limit=100`));
      expect(page.pagination.total).toBe(seen.length);
    },
  );

  test('links keep the filters, unescaped where they can be, and leave the base path out', async () => {
    const link = (offset: number) =>
      `/v3/releases?module=acme/web&exclude_fields=readme,license+tags&limit=1&offset=${offset}`;
    const { pagination } = await get(
      '/forge/v3/releases?module=acme%2Fweb&offset=1&limit=1&exclude_fields=readme%2Clicense%20tags',
    );
    expect(pagination).toEqual({
      limit: 1,
      offset: 1,
      total: 3,
      first: link(0),
      previous: link(0),
      current: link(1),
      next: link(2),
    });
  });
});

describe('errors', () => {
  test.for([
    ['/v3/modules?limit=101', 'Module', 'limit'],
    ['/v3/users?limit=0', 'User', 'limit'],
    ['/v3/releases?offset=-1', 'Release', 'offset'],
    ['/v3/releases?sort_by=constructor', 'Release', 'sort_by'],
    ['/v3/modules?puppet_requirement=new', 'Module', 'puppet_requirement'],
    ['/v3/modules?operatingsystemrelease=7', 'Module', 'operatingsystem'],
    ['/v3/modules?with_release_since=2026-02-30', 'Module', 'with_release_since'],
    [`/v3/modules?query=${'a'.repeat(201)}`, 'Module', 'query'],
    [`/v3/modules?slugs=${'a-b,'.repeat(101)}`, 'Module', 'slugs'],
    ['/v3/modules/web', 'Module', 'slug'],
    ['/v3/releases/acme-web-1.0', 'Release', 'slug'],
    ['/v3/users/a_b', 'User', 'slug'],
    ['/v3/files/acme-web-1.9.0.zip', 'Release', 'filename'],
  ])('a bad request names its field: %#', async ([path, resource, field]) => {
    const { status, json } = await request(path);
    expect([status, json]).toEqual([
      400,
      { message: expect.any(String), errors: [{ resource, field, code: expect.any(String) }] },
    ]);
  });

  test.for([
    '/v3/users/nobody',
    '/v3/modules/acme-none',
    '/v3/releases/acme-web-9.0.0',
    '/v3/files/acme-web-9.0.0.tar.gz',
    '/v3/releases/acme-web-1.9.0/plans/web',
    '/v3/modules?slugs=acme-web,acme-none',
    '/v3/other',
    '/v3',
    '/api/v1/releases.json?module=acme/none',
  ])('%s is not found', async (path) => {
    const { status, json } = await request(path);
    expect([status, json]).toEqual([404, { message: expect.any(String) }]);
  });

  test.for([
    ['PUT', '/v3/users/acme', 'GET, HEAD'],
    ['DELETE', '/forge/v3/releases', 'GET, HEAD, POST'],
    ['POST', '/v3/modules/acme/web', 'DELETE, GET, HEAD, PATCH'],
    ['POST', '/api/v1/releases.json', 'GET, HEAD'],
  ])('%s %s is not allowed', async ([method, path, allow]) => {
    const { status, headers, json } = await server.anonymous.request(path, { method });
    expect([status, headers.allow, json.message]).toEqual([405, allow, expect.stringContaining(method)]);
  });

  test('a User-Agent is required, in any form', async () => {
    const { status, json } = await request('/v3/users/acme', { 'user-agent': undefined });
    expect([status, json.message]).toEqual([400, expect.stringContaining('User-Agent')]);
    expect((await request('/v3/users/acme', { 'user-agent': 'https://example.com/tool' })).status).toBe(200);
  });

  test('no parameter or slug gives a 500', async () => {
    const names = [
      'query',
      'owner',
      'module',
      'tag',
      'slugs',
      'starts_with',
      'offset',
      'exclude_fields',
      'operatingsystem',
      'puppet_requirement',
      'with_release_since',
    ];
    const text = fc.oneof(
      fc.string(),
      fc.string({ unit: 'binary' }),
      fc.constantFrom('__proto__', '\0', '9999-99-99'),
    );
    const property = fc.asyncProperty(
      fc.constantFrom('users', 'modules', 'releases', 'files'),
      fc.option(text, { freq: 2 }),
      fc.dictionary(fc.constantFrom(...names), text, { maxKeys: 2 }),
      async (resource, slug, query) => {
        const { status } = await request(
          `/v3/${resource}/${encodeURIComponent(slug ?? '')}?${new URLSearchParams(query).toString()}`,
        );
        expect([200, 400, 404]).toContain(status);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 200 });
  });
});

describe('conditional requests', () => {
  const conditionsOf = ({ headers }) => [
    { 'if-none-match': headers.etag },
    { 'if-modified-since': headers['last-modified'] },
  ];
  const statusesAfter = (path: string, earlier) =>
    Promise.all(conditionsOf(earlier).map(async (condition) => (await request(path, condition)).status));

  test.for([
    '/v3/users/acme',
    '/v3/users',
    '/v3/modules/acme-web',
    '/v3/modules',
    '/v3/releases?module=acme-web',
    '/v3/releases/acme-web-1.9.0',
  ])('%s is 304 while it is unchanged', async (path) => {
    await storeDownloads();
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2000 });
    const first = await request(path);
    expect(first.headers).toMatchObject({
      'cache-control': 'public, must-revalidate',
      status: '200 OK',
      'x-frame-options': 'sameorigin',
      'x-xss-protection': '1; mode=block',
    });
    expect(await statusesAfter(path, first)).toEqual([304, 304]);
  });

  test('every kind of write changes both validators, even within one second', async () => {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() });
    await publishModule(server.admin, 'quick-site', '1.0.0');
    const writes = [
      () => publishModule(server.admin, 'quick-site', '1.1.0'),
      () => request('/v3/files/quick-site-1.0.0.tar.gz').then(storeDownloads),
      () => server.admin.query('mutation { deprecateModule(slug: "quick-site") { slug } }'),
      () =>
        server.admin.query('mutation { deleteRelease(slug: "quick-site-1.1.0", reason: "old") { slug } }'),
    ];
    const paths = ['/v3/modules/quick-site', '/v3/releases?module=quick-site', '/v3/modules?owner=quick'];
    for (const [index, write] of writes.entries()) {
      if (index % 2 === 1) vi.setSystemTime(Date.now() + 2000);
      const before = await Promise.all(paths.map((path) => request(path)));
      await write();
      for (const [at, path] of paths.entries())
        expect(await statusesAfter(path, before[at])).toEqual([200, 200]);
    }
  });

  test('a download waits for no write, and neither HEAD nor 304 counts as one', async () => {
    const slug = await publishModule(server.admin, 'counted-site', '1.0.0');
    const path = `/v3/files/${slug}.tar.gz`;
    const { database } = server.subgraph('modules').services;
    // On SQLite this holds the only writer.
    const file = await database.withWriter(() => request(path));
    expect((await request(path, { 'if-none-match': file.headers.etag })).status).toBe(304);
    const head = await server.anonymous.request(path, { method: 'HEAD' });
    expect(head.headers['content-length']).toBe(String(file.bytes.length));
    await storeDownloads();
    expect((await get(`/v3/releases/${slug}`)).downloads).toBe(1);
  });
});
