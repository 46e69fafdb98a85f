import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { enrolNode, httpsClient } from '../support/nodes.js';
import { ADMIN_TOKEN, startServer, useServer } from '../support/server.js';
import { V4, ask, declared, importNode, rowsOf, seedZoo } from './fleet.js';

const server = useServer({ flags: { puppetdbAllowlist: 'icinga.zoo' } });
const { admin } = server;
let zoo: Awaited<ReturnType<typeof seedZoo>>;
beforeAll(async () => {
  zoo = await seedZoo(server);
});

function get(path: string, parameters: Record<string, unknown> = {}) {
  const texts = Object.entries(parameters).map(([name, value]) => [name, JSON.stringify(value)]);
  return admin.request(`${V4}${path}?${new URLSearchParams(texts).toString()}`);
}

const namesIn = (rows) => rows.map(({ certname }) => certname.replace('.zoo', '')).join(' ');

test.each([
  '\ufeffnodes\u00a0{ certname =\u00a0"ant.zoo" }',
  '\ufeff["from", "nodes", ["=", "certname", "ant.zoo"]]',
])('a query from a Windows file or a web page is understood (%#)', async (query) =>
  expect(namesIn(await rowsOf(admin, query))).toBe('ant'),
);

describe('which nodes match', () => {
  test.each([
    ['nodes {}', 'ant bee cat'],
    ['nodes { deactivated is null and expired is null }', 'ant bee cat'],
    ['nodes { deactivated is not null }', ''],
    ['nodes { node_state = "any" }', 'ant bee cat dog elk'],
    ['nodes { node_state = "inactive" and expired is not null }', 'elk'],
    ['nodes { resources { node_state = "any" and title = "Web" } }', 'ant bee dog elk'],
    ['nodes { certname = "ant.zoo" or certname = "bee.zoo" and certname = "cat.zoo" }', 'ant'],
    ['nodes { !(certname = "ant.zoo" or certname ~ "^b") }', 'cat'],
    ['nodes { latest_report_status != "changed" }', 'ant'],
    ['nodes { report_timestamp is null }', 'bee cat'],
    ['nodes { report_timestamp > "2026-01-31T10:30:02+01:00" }', 'ant'],
    ['nodes { report_timestamp < "2026-01-31" }', ''],
    ['nodes { catalog_environment = "staging" }', 'bee'],
    ['nodes { facts { name = "cpus" and value = 4 } }', 'ant'],
    ['nodes { !certname in resources[certname] { type = "Class" and title = "Web" } }', 'cat'],
    ['nodes { certname in nodes[certname] { order by certname desc limit 3 } }', 'cat'],
    ['inventory { facts.os.name = "Debian" }', 'ant'],
    ['inventory { facts.cpus = "4" }', 'cat'],
    ['inventory { facts.cpus in [4, 16] }', 'ant bee'],
    ['inventory { facts.cpus = 16 or facts.os.major ~ "1$" }', 'bee cat'],
    ['inventory { facts.cpus >= 5 }', 'bee'],
    ['inventory { facts.os.major > 1 }', ''],
    ['inventory { facts.os.major > "11" }', 'ant bee'],
    ['inventory { facts.apps = "shop" }', ''],
    ['inventory { facts.apps = ["shop"] }', 'ant bee'],
    ['inventory { facts.apps[1] = "blog" }', 'ant'],
    ['inventory { facts.apps[1] != "shop" }', 'ant'],
    ['inventory { facts.apps[0] = "blog" }', ''],
    [`inventory { facts.apps ~ '"shop", "b' }`, 'ant'],
    ['inventory { facts.nics."eth0.1".up = true }', 'ant'],
    ['inventory { facts.owner = "\\u00c5se" }', 'ant'],
    ['inventory { facts.owner is null }', 'bee'],
    ['inventory { facts.owner is not null }', 'ant'],
    ['inventory { facts.owner != "Åse" }', 'bee cat'],
    ['inventory { facts.owner !~ "x" }', 'ant'],
    ['inventory { facts.os.name ~ "(?i)^DEB" }', 'ant cat'],
    ['inventory { facts.os.name ~ "^[[:upper:]]" }', 'ant bee'],
    ["inventory { facts.os.major ~ '\\y\\d\\y' }", 'bee'],
    ['inventory { facts.constructor is not null }', ''],
    ['inventory { trusted.extensions.pp_role = "web" and facts.trusted.hostname = "ant" }', 'ant'],
    ['inventory { facts.trusted.extensions.pp_role = "forged" }', ''],
    ['facts { name = "apps" and value = ["shop"] }', 'bee'],
    ['facts { name = "os" and value ~ "Rocky" }', 'bee'],
    ['facts { fact_contents { value = "blog" } }', 'ant'],
    ['facts { [certname, name] in fact_contents[certname, name] { value = "9" } }', 'bee'],
    ['fact_contents { path = ["apps", 0] }', 'ant bee'],
    ['resources { type = "Class" and title = "Web" }', 'ant bee'],
    ['resources { type = "Class" and title = "web" }', ''],
    ['resources { title in ["Db", "/etc/motd"] }', 'ant cat'],
    ['resources { type = "File" or title = "Db" }', 'ant cat'],
    ['resources { exported = true and tag = "POOL:shop" and environment = "staging" }', 'bee'],
    ['resources { exported = true and type = "Lb::Member" and tag in ["pool:SHOP", "none"] }', 'ant bee'],
    ['resources { exported = true and type = "Lb::Member" and tag = "none" }', ''],
    ['resources { exported = true and type = "Lb::Member" and (tag = "none" or title = "bee") }', 'bee'],
    ['resources { tag ~ "^pool:" }', 'ant bee'],
    ['resources { parameters.options[1] = "backup" }', 'bee'],
    ['resources { parameters.labels.tier = "a" }', 'ant'],
    ['resources { line > 2 }', 'ant'],
    ['resources { type = "Class" and inventory { facts.cpus = 16 } }', 'bee'],
  ])('%s', async (query, names) => {
    expect(namesIn(await rowsOf(admin, query))).toBe(names);
  });

  const webs = ['select_resources', ['=', 'title', 'Web']];
  test.each([
    ['nodes', ['=', ['fact', 'cpus'], 4], 'ant'],
    ['nodes', ['not', ['~', ['fact', 'owner'], 's']], 'bee cat'],
    ['nodes', ['=', ['fact', 'os.name'], 'Rocky'], 'bee'],
    ['nodes', ['=', ['node', 'active'], false], 'dog elk'],
    ['nodes', ['in', 'certname', ['extract', 'certname', webs]], 'ant bee'],
    ['nodes', ['in', 'certname', ['array', []]], ''],
    ['nodes', ['subquery', 'facts', ['=', 'name', 'spare']], 'cat'],
    ['resources', ['=', ['parameter', 'options'], ['check']], 'ant'],
    ['resources', ['=', ['parameter', 'port'], '80'], ''],
    ['resources', ['and', ['=', 'type', 'Class'], ['not', ['>', ['parameter', 'port'], 80]]], 'ant cat'],
  ])('%s %j', async (entity, condition, names) => {
    expect(namesIn(await rowsOf(admin, ['from', entity, condition]))).toBe(names);
    expect(namesIn((await get(`/${entity}`, { query: condition })).json)).toBe(names);
    const posted = await admin.request(`${V4}/${entity}`, { json: { query: JSON.stringify(condition) } });
    expect(namesIn(posted.json)).toBe(names);
  });
});

describe('answers', () => {
  test.each([
    ['resources[type] { type = "Class" }', Array(3).fill({ type: 'Class' })],
    ['resources[count()] { type = "None" }', [{ count: 0 }]],
    ['resources[count(file)] {}', [{ count: 1 }]],
    [
      'resources[type, count()] { group by type order by count() desc limit 2 }',
      [
        { type: 'Class', count: 3 },
        { type: 'Lb::Member', count: 2 },
      ],
    ],
    [
      'inventory[facts.os.name, facts.none] { limit 1 offset 1 }',
      [{ 'facts.os.name': 'Rocky', 'facts.none': null }],
    ],
    [
      'nodes[certname] { order by latest_report_status desc, certname desc limit 1 }',
      [{ certname: 'cat.zoo' }],
    ],
    ['nodes[certname] { order by latest_report_status limit 1 }', [{ certname: 'ant.zoo' }]],
    ['nodes { limit 0 }', []],
    ['environments {}', [{ name: 'production' }, { name: 'staging' }]],
    ['environments { facts { value = 16 } }', [{ name: 'staging' }]],
    [
      'fact_contents { value = "blog" }',
      [{ certname: 'ant.zoo', environment: 'production', name: 'apps', path: ['apps', 1], value: 'blog' }],
    ],
  ])('%s', async (query, rows) => {
    expect(await rowsOf(admin, query)).toEqual(rows);
  });

  test('a node, a resource and trusted data have the fields that PuppetDB gives', async () => {
    const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
    const sha1 = expect.stringMatching(/^[0-9a-f]{40}$/);
    expect((await get('/nodes/ant.zoo')).json).toEqual({
      certname: 'ant.zoo',
      deactivated: null,
      expired: null,
      facts_environment: 'production',
      facts_timestamp: time,
      catalog_environment: 'production',
      catalog_timestamp: time,
      report_environment: 'production',
      report_timestamp: '2026-01-31T09:30:02.500Z',
      cached_catalog_status: null,
      latest_report_hash: sha1,
      latest_report_status: 'failed',
      latest_report_noop: false,
      latest_report_noop_pending: false,
      latest_report_corrective_change: null,
      latest_report_job_id: null,
    });
    expect((await get('/nodes/dog.zoo')).json).toMatchObject({ deactivated: time, expired: null });
    expect((await get('/resources/File/%2Fetc/motd')).json).toEqual([
      {
        certname: 'ant.zoo',
        environment: 'production',
        type: 'File',
        title: '/etc/motd',
        exported: false,
        tags: ['file'],
        file: '/site.pp',
        line: 3,
        resource: sha1,
        parameters: { owner: 'root' },
      },
    ]);
    expect((await get('/nodes/ant.zoo/facts/trusted')).json[0].value).toEqual({
      authenticated: 'remote',
      certname: 'ant.zoo',
      hostname: 'ant',
      domain: 'zoo',
      extensions: { pp_role: 'web' },
      external: {},
    });
  });

  test('paths narrow a query', async () => {
    expect(namesIn((await get('/resources/File//etc/motd')).json)).toBe('ant');
    expect(namesIn((await get('/facts/cpus/4')).json)).toBe('cat');
    expect((await get('/nodes/bee.zoo/resources/Class', { query: ['extract', 'title'] })).json).toEqual([
      { title: 'Web' },
    ]);
    expect((await get('/nodes/bee.zoo/facts/none')).json).toEqual([]);
    expect((await get('/fact-names')).json).toEqual([
      'apps',
      'cpus',
      'nics',
      'os',
      'owner',
      'spare',
      'trusted',
    ]);
    expect((await get('/environments/staging')).json).toEqual({ name: 'staging' });
    for (const path of ['/nodes/fox.zoo', '/nodes/none/facts', '/environments/none']) {
      const { status, json } = await get(path);
      expect([status, json.error]).toEqual([404, expect.stringContaining('No information is known')]);
    }
  });

  test.each([
    [{ order_by: [{ field: 'certname', order: 'desc' }], limit: 2 }, 'cat bee'],
    [{ limit: 1, offset: 1 }, 'bee'],
    [{ offset: 5 }, ''],
  ])('the page %j comes with the count of all rows', async (paging, names) => {
    const posted = await ask(admin, 'nodes {}', { ...paging, include_total: true });
    for (const { json, headers } of [posted, await get('/nodes', { ...paging, include_total: true })])
      expect([namesIn(json), headers['x-records']]).toEqual([names, '3']);
  });

  test('GraphQL gives the same rows', async () => {
    const { puppetDbQuery } = await admin.query(
      '{ puppetDbQuery(query: "nodes[certname] { limit 1 }") { rows totalCount } }',
    );
    expect(puppetDbQuery).toEqual({ rows: [{ certname: 'ant.zoo' }], totalCount: 3 });
  });
});

describe('refusals name their cause', () => {
  const many = (count: number, part: string) => `nodes { ${Array(count).fill(part).join(' or ')} }`;
  test.each([
    ['nodes {\n certname = "a" AND certname = "b" }', 'line 2, column 17'],
    ['nodes { certname ~ "\\d" }', 'single quotes'],
    ['reports {}', '"reports" is not supported'],
    ['nodes { events { status = "failure" } }', '"events" is not supported'],
    ['nodes { facts.os = 1 }', '"facts.os" is not a field of nodes. Its fields are certname, '],
    ['nodes { active = true }', '"active" is not a field'],
    ['nodes { certname = 1 }', 'with a string'],
    ['nodes { facts_timestamp > "yesterday" }', 'with a time'],
    ['facts[avg(value)] {}', 'function "avg" is not supported'],
    ['facts[name, count()] {}', '"name" must be in "group by"'],
    ['fact_contents { path ~> ["a"] }', '"~>" is not supported'],
    ['inventory { facts.match("a.*") = 1 }', 'match() is not supported'],
    ['inventory { trusted.external.a = 1 }', 'external trusted data'],
    ['inventory { order by facts.cpus }', 'dotted field'],
    ['nodes { certname in facts {} }', 'as many fields'],
    ['nodes { certname ~ "(" }', 'missing closing )'],
    ['nodes { certname ~ "^(?!a)" }', 'lookaround'],
    [`nodes { certname ~ "${'a{1000}'.repeat(30)}" }`, 'times their repeats'],
    [many(101, 'certname ~ "a"'), 'at most 100 regular expressions'],
    [many(51, 'facts {}'), 'at most 50 subqueries'],
    [`nodes { ${'!'.repeat(41)}certname = "a" }`, 'at most 40 levels'],
    [`nodes { ${'('.repeat(100_000)} }`, 'at most 40 levels'],
    [`nodes { certname = "${'a'.repeat(2 ** 20)}" }`, 'limit of 1 MiB'],
    [['from', 'nodes', ['and']], '"and" cannot take 0 arguments'],
    [['from', 'nodes', ['limit', -1]], 'whole number'],
    [['=', 'certname', 'a'], 'begins with "from"'],
    [null, '"query" is missing'],
  ])('refusal %#', async (query, words) => {
    const { status, headers, text } = await ask(admin, query);
    expect([status, headers['content-type'], text]).toEqual([
      400,
      'text/plain; charset=utf-8',
      expect.stringContaining(words),
    ]);
  });

  test.each([
    ['nodes {}', 'limits', 'at most 30 seconds'],
    ['nodes { certname ~ "a" }', 'patterns', 'at most 5 seconds in regular expressions'],
  ])('%s ends when its time is up', async (query, file, words) => {
    // Only the clock of this one file runs fast, so that no other deadline passes.
    const now = performance.now.bind(performance);
    let ahead = 0;
    const clock = vi
      .spyOn(performance, 'now')
      .mockImplementation(() =>
        new Error().stack?.includes(`/puppetdb/${file}.ts`) ? now() + (ahead += 31_000) : now(),
      );
    onTestFinished(() => clock.mockRestore());
    const { status, text } = await ask(admin, query);
    expect([status, text]).toEqual([400, expect.stringContaining(words)]);
  });

  test.each([
    [`${V4}/nodes?explain=analyze`, 400, '"explain" is not supported'],
    [`${V4}/nodes?limit=1&limit=2`, 400, 'twice'],
    [`${V4}/nodes?limit=1.5`, 400, 'whole number'],
    [`${V4}/nodes?query=nodes{}`, 400, 'not valid JSON'],
    [`${V4}/nodes?order_by=["certname"]`, 400, '"order_by" must be'],
    [`${V4}/catalogs/ant.zoo`, 400, '"catalogs" is not supported'],
    ['/pdb/cmd/v1', 400, '/pdb/cmd/v1 is not supported'],
    ['/pdb/query/v3/nodes', 404, 'No route'],
  ])('%s', async (path, status, words) => {
    const answer = await admin.request(path);
    expect([answer.status, answer.text]).toEqual([status, expect.stringContaining(words)]);
  });
});

describe('credentials', () => {
  test('a token serves on every port, in either header', async () => {
    const https = await Promise.all([httpsClient(server), httpsClient(server, { door: 'inventoryUrl' })]);
    for (const client of [server.anonymous, ...https]) {
      const statusWith = async (headers) => (await client.request(`${V4}/nodes`, { headers })).status;
      expect(await statusWith({ 'x-authentication': ADMIN_TOKEN })).toBe(200);
      expect(await statusWith({ authorization: `Bearer ${ADMIN_TOKEN}` })).toBe(200);
      expect(await statusWith({ 'x-authentication': 'ab'.repeat(32) })).toBe(401);
      expect(await statusWith({})).toBe(401);
    }
  });

  test('a certificate may query only if it is listed', async () => {
    const refused = await ask(zoo.ant, 'nodes { certname = "ant.zoo" }');
    expect([refused.status, refused.text]).toEqual([403, expect.stringContaining('--puppetdb-allowlist')]);
    const icinga = await enrolNode(server, 'icinga.zoo');
    expect(namesIn(await rowsOf(icinga, 'resources { title = "Db" }'))).toBe('cat');
  });

  test('a viewer learns nothing of resources, even through a subquery', async () => {
    const viewer = await server.addUser('vera', ['VIEWER']);
    expect(namesIn(await rowsOf(viewer, 'inventory {}'))).toBe('ant bee cat');
    for (const query of ['resources[count()] {}', 'facts { nodes { resources { parameters.port = 80 } } }'])
      expect((await ask(viewer, query)).status).toBe(403);
  });

  test('reading or testing parameters is audited', async () => {
    const isAudited = async (query: string) => {
      const { headers } = await ask(admin, query);
      const { auditEvents } = await admin.query(
        '{ auditEvents(filter: { action: "resource.read-parameters" }) { items { requestId } } }',
      );
      return auditEvents.items.some(({ requestId }) => requestId === headers['x-request-id']);
    };
    expect(await isAudited('resources {}')).toBe(true);
    expect(await isAudited('nodes { resources { parameters.port = 80 } }')).toBe(true);
    expect(await isAudited('resources[title] {}')).toBe(false);
  });
});

test('large answers are whole, paged or refused, and a costly expression ends', async () => {
  const large = await startServer();
  const client = large.admin;
  for (let node = 0; node < 7; node++) {
    const resources = Array.from({ length: 2000 }, (_, line) => declared('Host', `h${line}`, {}, { line }));
    await importNode(client, `n${node}`, { resources });
  }
  expect(await rowsOf(client, 'resources[count()] { type = "Host" }')).toEqual([{ count: 14_000 }]);
  expect(
    await rowsOf(client, 'resources[certname, line] { order by line desc, certname limit 1 offset 8 }'),
  ).toEqual([{ certname: 'n1', line: 1998 }]);

  const content = 'a'.repeat(2 ** 20);
  const few = Array.from({ length: 8 }, (_, index) => declared('File', `f${index}`, { content }));
  for (let node = 0; node < 3; node++) await importNode(client, `big${node}`, { resources: few });
  const thrice = 'resources[parameters, parameters.content] { type = "File" order by parameters }';
  expect((await ask(client, thrice)).text).toContain('at most 500000 rows and 64 MiB');
  const matching = (pattern: string) =>
    ask(
      client,
      `resources[title] { certname = "big0" and title = "f0" and parameters.content ~ "${pattern}" }`,
    );
  expect((await matching('^(a+)+b')).json).toEqual([]);
  expect((await matching('a{900}b')).text).toContain('too large for a value');
});
