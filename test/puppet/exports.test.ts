import { beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { DAY_MS, MIB } from '../../platform/units.js';
import { NodeRow, ParametersRow } from '../../subgraphs/nodes/entities.js';
import { needsProgram } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { Site, classify, parametersOf, postCatalog } from './site.js';

// One environment, and so one worker, serves most tests: the fact `code` is the node's manifest.
const FILES = {
  'manifests/site.pp': `
    define lb::member ($pool = 'shop', $port = undef, $options = undef) {
      notify { "member \${title}": message => "\${pool}:\${port}" }
    }
    define late () { notify { 'later': } }
    class profile::web ($password = undef) { package { 'nginx': ensure => installed } }
    evaluate($facts['code'])`,
  'lib/puppet/functions/evaluate.rb': `Puppet::Functions.create_function(:evaluate, Puppet::Functions::InternalFunction) do
    dispatch(:evaluate) { scope_param; param 'String', :code }
    def evaluate(scope, code)
      Puppet::Pops::Parser::EvaluatingParser.new.evaluate_string(scope, code, '/site.pp')
    end
  end`,
};
const site = new Site().deploy('production', FILES).deploy('staging', FILES);
const server = useServer({ flags: { code: site.folder } });

beforeEach((context) => needsProgram(context, 'puppet'));

const compile = async (certname: string, code: string, environment = 'production') =>
  (await postCatalog(server.admin, environment, { certname, facts: { code } })).json;

async function titles(certname: string, code: string, type = 'Notify') {
  const catalog = await compile(certname, code);
  expect(catalog.message).toBeUndefined();
  return catalog.resources.filter((resource) => resource.type === type).map(({ title }) => title);
}

const database = () => server.subgraph('nodes').services.database;
const list = async (filter: object, fields: string, client = server.admin) =>
  (
    await client.query(
      `query ($filter: ResourceFilter) { resources(filter: $filter) { items { ${fields} } } }`,
      { filter },
    )
  ).resources.items;

describe("a collector matches other nodes' exports", () => {
  let exported;
  beforeEach(async () => {
    exported ??= compile(
      'members.test',
      `@@lb::member { 'one': pool => 'shop', port => 1, options => ['a', 'b'], tag => 'Blue' }
       @@lb::member { 'two': pool => 'blog', options => { b => 1, a => 2 }, tag => 'green' }
       @@lb::member { 'three': }`,
    );
    await exported;
  });

  test.for([
    ['', 'one three two'],
    ["tag == 'BLUE'", 'one'],
    ["tag == 'lb::member'", 'one three two'],
    ["tag != 'blue'", 'three two'],
    ['tag == $colours', 'one two'],
    ["title == 'one'", 'one'],
    ["title == 'ONE' or pool == 'SHOP' or name == 'one'", ''],
    ["options == 'a'", ''],
    ["options != 'a'", 'one three two'],
    ['options == $list or options == $hash', 'one two'],
    ['port == undef', ''],
    ['port != undef', 'one three two'],
    ["port == '1'", ''],
    ['port == 1', 'one'],
    ["pool == 'shop'", 'one'],
    ["tag == 'lb::member' and (pool == 'blog' or port == 1) and title != 'two'", 'one'],
    ["pool == 'blog' or port != 1", 'three two'],
  ])('by <<| %s |>>', async ([filter, found]) => {
    const variables = "$colours = ['blue', 'green'] $list = ['a', 'b'] $hash = { a => 2, b => 1 }";
    const collected = await titles(
      'balancer.test',
      `${variables} Lb::Member <<| ${filter} |>>`,
      'Lb::Member',
    );
    expect(collected.join(' ')).toBe(found);
  });

  test('and fills in the defined type, with its own overrides', async () => {
    const catalog = await compile('balancer.test', "Lb::Member <<| title == 'three' |>> { port => 80 }");
    expect(parametersOf(catalog, 'Notify', 'member three')).toEqual({ message: 'shop:80' });
  });
});

test("a node's exports are those of its latest catalog, in any environment", async () => {
  const collect = () => titles('latest-b.test', "Notify <<| tag == 'latest' |>>");
  const exporting = (title) => `@@notify { '${title}': tag => latest }`;
  await compile('latest-a.test', exporting('first'), 'staging');
  expect(await collect()).toEqual(['first']);
  expect((await compile('latest-a.test', `${exporting('broken')} fail('no')`)).message).toMatch(/no/);
  expect(await collect()).toEqual(['first']);
  expect(await titles('latest-a.test', `${exporting('second')} Notify <<| tag == 'latest' |>>`)).toEqual([
    'second',
  ]);
  expect(await collect()).toEqual(['second']);
  await compile('latest-a.test', '');
  expect(await collect()).toEqual([]);
});

test('a node stops exporting when it is deactivated, silent or deleted', async () => {
  const certname = 'leaving.test';
  const collect = () => titles('staying.test', "Notify <<| tag == 'leaving' |>>");
  const run = () => compile(certname, "@@notify { 'leaving': }");
  const seenDaysAgo = (days: number) =>
    database().transaction((transaction) =>
      transaction.getRepository(NodeRow).update({ certname }, { lastSeenAt: Date.now() - days * DAY_MS }),
    );
  await run();
  await server.admin.query(`mutation { deactivateNode(certname: "${certname}") { deactivatedAt } }`);
  expect([await collect(), await list({ title: 'leaving' }, 'certname')]).toEqual([[], []]);
  await run();
  await seenDaysAgo(6.9);
  expect(await collect()).toEqual(['leaving']);
  await seenDaysAgo(7.1);
  expect(await collect()).toEqual([]);
  await run();
  expect(await collect()).toEqual(['leaving']);
  await server.admin.query(`mutation { deleteNode(certname: "${certname}") }`);
  await classify(server, certname, {});
  await seenDaysAgo(0);
  expect(await collect()).toEqual([]);
});

test('a duplicate names both nodes', async () => {
  const failure = async (code) => (await compile('clash.test', code)).message;
  const collector = "Notify <<| tag == 'twin' |>>";
  await compile('twin-a.test', "@@notify { 'twin': } @@notify { 'later': }");
  expect(await titles('clash.test', `${collector} Notify <<| title == 'twin' |>>`)).toEqual(['twin']);
  expect(await failure(`notify { 'twin': } ${collector}`)).toMatch(
    /Notify\[twin\] is exported by twin-a.test, and declared by clash.test/,
  );
  expect(await failure("late { 'a': } Notify <<| title == 'later' |>>")).toMatch(
    /Notify\[later\] is already collected from twin-a.test/,
  );
  await compile('twin-b.test', "@@notify { 'twin': }");
  expect(await failure(collector)).toMatch(/Notify\[twin\] is exported by both twin-a.test and twin-b.test/);
});

test('values reach a collector whole, but for Sensitive ones', async () => {
  const title = `whole é😀 ${'x'.repeat(300)}`;
  await compile(
    'values.test',
    `@@notify { '${title}': tag => whole,
       message => [9007199254740993, 1.0, Deferred('join', [['a']]), Binary('/wA='), { key => Sensitive({ a => '}"', b => 'swordfish' }) }] }
     @@file { 'secret': path => '/srv/secret', content => Sensitive('swordfish'), require => Notify['x'] }`,
  );
  const { text, json } = await postCatalog(server.admin, 'production', {
    certname: 'taker.test',
    facts: { code: "notify { 'x': } Notify <<| tag == whole |>> File <<| require == Notify['x'] |>>" },
  });
  expect(text).toContain('[9007199254740993,1.0,');
  expect(parametersOf(json, 'Notify', title).message.slice(2)).toEqual([
    { __ptype: 'Deferred', name: 'join', arguments: [['a']] },
    { __ptype: 'Binary', __pvalue: '/wA=' },
    { key: 'Sensitive [value redacted]' },
  ]);
  expect(parametersOf(json, 'File', 'secret')).toEqual({
    path: '/srv/secret',
    require: 'Notify[x]',
    alias: ['/srv/secret'],
  });
  const logged = JSON.stringify(server.logs);
  expect(logged).toContain('File[secret] is exported without the Sensitive value in content.');
  expect(logged).not.toContain('swordfish');
});

test('a compile fails when the store cannot be read', async () => {
  const code = "Notify <<| tag == 'unreadable' |>>";
  const rename = (from, to) =>
    database().transaction((transaction) =>
      transaction.execute(sql([`ALTER TABLE ${from} RENAME TO ${to}`] as any)),
    );
  await rename('export_terms', 'hidden_terms');
  const { message } = await compile('blind.test', code).finally(() => rename('hidden_terms', 'export_terms'));
  expect(message).toMatch(/Collecting Notify exports failed/);
  expect(await titles('blind.test', code)).toEqual([]);
});

test('a huge value is not stored, and cannot be exported', async () => {
  const huge = `'/srv/huge': mode => '0644', content => inline_template('<%= "x" * ${5 * MIB} %>')`;
  expect(await titles('huge.test', `file { ${huge} }`, 'File')).toEqual(['/srv/huge']);
  expect(await list({ title: '/srv/huge' }, 'parameters')).toEqual([
    { parameters: { mode: '0644', content: expect.stringMatching(/^\[5.*, not stored\]$/) } },
  ]);
  expect((await compile('huge.test', `@@file { ${huge} }`)).message).toMatch(
    /File\[\/srv\/huge\] is larger than/,
  );
});

test('puppetdb_query takes PQL and ASTs, and a bad query fails the compile', async () => {
  await compile('asked.test', "notify { 'asked': message => 7 }");
  const catalog = await compile(
    'asking.test',
    `notify { 'rows': message => [
      puppetdb_query('resources[certname, parameters.message] { type = "Notify" and title = "asked" }'),
      puppetdb_query(['from', 'nodes', ['extract', 'certname', ['=', 'certname', 'asked.test']]]),
      $settings::storeconfigs,
    ] }`,
  );
  expect(parametersOf(catalog, 'Notify', 'rows').message).toEqual([
    [{ certname: 'asked.test', 'parameters.message': 7 }],
    [{ certname: 'asked.test' }],
    true,
  ]);
  expect((await compile('asking.test', "puppetdb_query('nodes { colour = 1 }')")).message).toMatch(
    /The query failed: .*colour/,
  );
});

describe('the graph', () => {
  const WEB = `class { 'profile::web': password => Sensitive('swordfish') }
    file { '/srv/key': content => 'hunter2', tag => 'Keys' } @file { '/srv/virtual': }
    @@notify { "web \${trusted['certname']}": tag => 'graph' }`;
  let viewer;
  beforeAll(async () => {
    viewer = await server.addUser('watcher', ['VIEWER']);
  });
  beforeEach(async () => {
    await compile('web1.test', WEB);
    await compile('web2.test', `${WEB} Notify <<| tag == 'graph' |>>`);
  });

  test('finds resources by type, title and tag, and says who exports what to whom', async () => {
    const both = [{ certname: 'web1.test' }, { certname: 'web2.test' }];
    expect(await list({ type: 'class', title: 'profile::web' }, 'certname', viewer)).toEqual(both);
    expect(await list({ type: 'package', title: 'nginx' }, 'certname', viewer)).toEqual(both);
    expect(await list({ tag: 'KEYS' }, 'certname', viewer)).toEqual(both);
    expect(await list({ tag: 'key' }, 'certname')).toEqual([]);
    expect(await list({ exported: true, tag: 'graph' }, 'title collectedBy { items { certname } }')).toEqual([
      { title: 'web web1.test', collectedBy: { items: [both[1]] } },
      { title: 'web web2.test', collectedBy: { items: [both[1]] } },
    ]);
    expect(await list({ collectedFrom: 'web1.test' }, 'node { certname } exported')).toEqual([
      { node: both[1], exported: false },
    ]);
    const { nodes } = await viewer.query(`{ nodes(filter: { certnames: ["web1.test", "web2.test"] }) {
      items { resources(filter: { type: "file" }) { totalCount items { title file line } } } } }`);
    const resources = { totalCount: 1, items: [{ title: '/srv/key', file: '/site.pp', line: 2 }] };
    expect(nodes.items).toEqual([{ resources }, { resources }]);
  });

  test('pages through every resource once', async () => {
    const page = `query ($after: String) { resources(filter: { certnames: ["web1.test"] }, first: 2, after: $after) {
      items { type title } pageInfo { endCursor hasNextPage } } }`;
    const seen: string[] = [];
    for (let after, more = true; more;) {
      const { items, pageInfo } = (await viewer.query(page, { after })).resources;
      seen.push(...items.map(({ type, title }) => `${type}[${title}]`));
      [after, more] = [pageInfo.endCursor, pageInfo.hasNextPage];
    }
    expect(seen.join(' ')).toBe(
      'Class[Profile::Web] Class[Settings] Class[main] File[/srv/key] Notify[web web1.test] Package[nginx] Stage[main]',
    );
  });

  test('keeps parameters sealed, for operators, and audited', async () => {
    const filter = { certnames: ['web1.test'] };
    const shown = JSON.stringify(await list(filter, 'parameters'));
    expect([shown.includes('hunter2'), shown.includes('swordfish')]).toEqual([true, false]);
    await expect(list(filter, 'parameters', viewer)).rejects.toThrow(/operator/);
    const rows = await database().getRepository(ParametersRow).find();
    expect(rows.filter(({ sealed }) => sealed.includes('hunter2'))).toEqual([]);
    const trail =
      '{ auditEvents(filter: { action: "resource.read-parameters", subject: "web1.test" }) { totalCount } }';
    await vi.waitFor(
      async () => expect((await server.admin.query(trail)).auditEvents.totalCount).toBe(1),
      60_000,
    );
  });

  test('is not written to for an unchanged catalog, and the sweep takes only unused parameters', async () => {
    const touching = async (code: string) =>
      (await server.statementsOf(() => compile('web1.test', code))).filter((text) =>
        /node_resources|resource_parameters|export_terms/.test(text),
      );
    expect(await touching(WEB)).toEqual([]);
    expect(await touching(WEB.replace('hunter2', 'passing'))).not.toEqual([]);
    await compile('web1.test', WEB);
    const before = await list({}, 'parameters');
    const stored = () => database().getRepository(ParametersRow).count();
    const count = await stored();
    await server.subgraph('nodes').runJob('sweep-parameters');
    expect(await stored()).toBe(count);
    await database().transaction((transaction) =>
      transaction.execute(sql`UPDATE resource_parameters SET claimedAt = 0`),
    );
    await server.subgraph('nodes').runJob('sweep-parameters');
    expect(await stored()).toBeLessThan(count);
    expect(await list({}, 'parameters')).toEqual(before);
  });
});

test('resources that need no compiler are stored too', async () => {
  site.deploy('bare');
  await classify(server, 'bare.test', {
    resources: [{ type: 'package', title: 'vim', parameters: { ensure: '9' } }],
  });
  await compile('bare.test', '', 'bare');
  expect(await list({ title: 'vim' }, 'type parameters')).toEqual([
    { type: 'Package', parameters: { ensure: '9' } },
  ]);
});
