import { X509Certificate } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { caCertificate, enrolNode, revokeNode } from '../support/nodes.js';
import { needs, needsProgram } from '../support/programs.js';
import { startServer, useServer } from '../support/server.js';
import { SiteConf } from './site-conf.js';
import { STATIC, Site, classify, get, parametersOf, postCatalog } from './site.js';

// Prints the file that is named after the node, or runs it if it is a program.
const LOOK_UP = (folder: string, fallback = '') => `#!/bin/sh
for name; do :; done
answer="${folder}/$name"
if [ -x "$answer" ]; then exec "$answer" "$@"; elif [ -f "$answer" ]; then cat "$answer"; else echo '${fallback}'; fi
`;

function siteConf(more = '') {
  const conf = new SiteConf(`node_terminus = exec\nexternal_nodes = $confdir/classify --yaml\n${more}`);
  return conf.write({ classify: LOOK_UP(conf.path('nodes')) });
}

const site = new Site().deploy('production').deploy('other', {
  'modules/web/manifests/init.pp': `class web ($port = 80, $mode = undef, $root = '/www') {
    notify { 'web': message => "\${[$port, $mode, $root]}" }
  }`,
  'modules/web/files/page': 'welcome',
  'modules/web/lib/puppet/functions/status_of.rb': `Puppet::Functions.create_function(:status_of) do
    def status_of(url)
      Puppet.runtime[:http].get(URI(url), headers: { 'Accept' => 'application/json' }).code
    end
  end`,
  'manifests/site.pp': `if $facts['show'] { notify { 'v': message => "\${$facts['show'].map |$name| { getvar($name) }}" } }
    if $facts['url'] { notify { 'v': message => status_of($facts['url']) } }
    if $facts['read'] { notify { 'v': message => file(getvar("settings::\${facts['read']}")) } }
    if $facts['type'] { create_resources($facts['type'], { 'x' => {} }) }
    if $facts['source'] { file { '/page': source => 'puppet:///modules/web/page' } }`,
});

describe('a site with a classifier', () => {
  const conf = siteConf(
    'trusted_external_command = $confdir/trusted\nbasemodulepath = $confdir/modules\nstatic_catalogs = false',
  );
  conf.write({
    'trusted/cmdb.sh': LOOK_UP(conf.path('cmdb'), '{"pci": true, "share": 1.0}'),
    'trusted/README': 'not a program',
    'modules/shared/manifests/init.pp': "class shared { notify { 'shared': } }",
    'routes.yaml': 'server:\n  facts:\n    cache: yaml\n',
    'custom_trusted_oid_mapping.yaml':
      "oid_mapping:\n  1.3.6.1.4.1.34380.1.2.1: { shortname: rack, longname: 'The rack' }\n",
  });
  const server = useServer({
    flags: {
      code: site.folder,
      puppetConf: conf.file,
      compileWorkers: 1,
      serverNames: '10.1.2.3,PM1.example.com',
    },
  });
  const enrol = (certname: string, answer: string | Buffer = 'environment: other', options = {}) => {
    conf.write({ [`nodes/${certname}`]: answer });
    return enrolNode(server, certname, options);
  };
  const compile = async (node, facts: object) => (await postCatalog(node, 'production', { facts })).json;
  const shown = async (node, facts: object) =>
    parametersOf(await compile(node, facts), 'Notify', 'v').message;

  test('the node route has its answer over the facts, read as Ruby reads it', async () => {
    const node = await enrol(
      'route.test',
      '---\n:environment: other\nclasses:\n  web: { mode: 0644 }\n  ::shared:\nparameters: { dc: oslo, live: yes, day: 2026-01-02 }\n',
    );
    await postCatalog(node, 'production', {
      facts: { dc: 'rome', kernel: 'Linux' },
      fields: { check_environment: 'true' },
    });
    expect((await get(node, 'node/route.test')).json).toEqual({
      name: 'route.test',
      environment: 'other',
      classes: { web: { mode: 420 }, shared: {} },
      parameters: { dc: 'oslo', kernel: 'Linux', live: true, day: '2026-01-02' },
    });
  });

  test('an agent in another environment is sent to the right one', async () => {
    const node = await enrol('moved.test');
    const { json } = await postCatalog(node, 'production', { fields: { check_environment: 'true' } });
    expect([json.environment, json.resources]).toEqual(['other', []]);
  });

  test('its answer is for operators, not viewers', async () => {
    await enrol('secret.test');
    const statusFor = async (role: string) =>
      (await get(await server.addUser(role.toLowerCase(), [role]), 'node/secret.test')).status;
    expect([await statusFor('VIEWER'), await statusFor('OPERATOR')]).toEqual([403, 200]);
  });

  test('it gets its arguments and the facts of this request, and none of our variables', async () => {
    const facts = join(server.data, 'puppet-var');
    const node = await enrol(
      'facts.test',
      `#!/bin/sh\ncat ${facts}/server_data/facts/$2.json ${facts}/yaml/facts/$2.yaml >${conf.path('seen')}
      echo "$@" >>${conf.path('seen')}; env >${conf.path('variables')}; echo '{}'`,
    );
    expect((await postCatalog(node, 'production', { facts: { rack: 7 } })).status).toBe(200);
    expect(readFileSync(conf.path('seen'), 'utf8')).toMatch(
      /^\{.*"rack":7.*\}--- !ruby\/object:Puppet::Node::Facts\n\{.*"rack":7.*\}\n--yaml facts\.test\n$/,
    );
    expect(Object.keys(process.env).some((name) => name.startsWith('FLEETGRAPH_'))).toBe(true);
    expect(readFileSync(conf.path('variables'), 'utf8')).not.toMatch(/^FLEETGRAPH_/m);
  });

  test.for([
    ['fails', '#!/bin/sh\necho "{}"; echo "token s3cret refused" >&2; exit 3', /ended with code 3/, 500],
    ['silent', '\n', /Could not find node/, 404],
    ['broken', 'classes: [web', /line 2: it is not valid YAML/, 500],
    ['text', 'Internal Server Error', /not a hash/, 500],
    ['one-class', 'classes: web', /"classes" is not a hash/, 500],
    ['latin', Buffer.from('parameters: { city: Malmö }', 'latin1'), /not UTF-8/, 500],
    ['endless', '#!/bin/sh\nhead -c 17000000 /dev/zero', /printed more than 16 MiB/, 500],
  ] as const)(
    'no catalog comes of an answer that is %s, whatever we assign',
    async ([name, answer, message, status]) => {
      const node = await enrol(`${name}.test`, answer);
      await classify(server, node.certname, { resources: [{ type: 'notify', title: 'ours' }] });
      const catalog = await postCatalog(node, 'production');
      expect([catalog.status, catalog.json.message]).toEqual([500, expect.stringMatching(message)]);
      expect(catalog.text).not.toContain('s3cret');
      expect((await get(node, `node/${node.certname}`)).status).toBe(status);
    },
  );

  describe("and Puppet's compiler", () => {
    beforeEach((context) => needsProgram(context, 'puppet', 'puppet-agent'));

    test('a catalog has its environment, classes and exact values', async () => {
      const node = await enrol(
        'web.test',
        'environment: other\nclasses: { web: { port: 8080 }, shared: }\nparameters: { dc: oslo, exact: [1.0, 9007199254740993, { 1: on }] }',
      );
      const catalog = await compile(node, { dc: 'rome', show: ['dc', 'facts.dc', 'exact', 'servername'] });
      expect(catalog.environment).toBe('other');
      expect(catalog.classes).toEqual(expect.arrayContaining(['web', 'shared']));
      expect(parametersOf(catalog, 'Notify', 'web').message).toBe('[8080, , /www]');
      expect(parametersOf(catalog, 'Notify', 'v').message).toBe(
        '[oslo, rome, [1.0, 9007199254740993, {1 => true}], pm1.example.com]',
      );
    });

    test('our classification goes over it, value by value, in the catalog and the node alike', async () => {
      const node = await enrol(
        'both.test',
        'environment: gone\nclasses: { "::Web": { port: 8080, mode: fast } }\nparameters: { dc: oslo, tier: gold }',
      );
      expect((await compile(node, {})).message).toMatch(/'gone', which is not deployed/);
      await classify(server, 'both.test', {
        environment: 'other',
        classes: [{ name: 'web', parameters: { port: 443 } }, { name: 'shared' }],
        parameters: { tier: 'silver' },
        resources: [{ type: 'notify', title: 'ours', parameters: { message: 'too' } }],
      });
      const catalog = await compile(node, { show: ['dc', 'tier'] });
      const messages = ['web', 'v', 'ours'].map((title) => parametersOf(catalog, 'Notify', title).message);
      expect(messages).toEqual(['[443, fast, /www]', '[oslo, silver]', 'too']);
      expect((await get(node, 'node/both.test')).json).toMatchObject({
        environment: 'other',
        classes: { web: { port: 443, mode: 'fast' }, shared: {} },
        parameters: { dc: 'oslo', tier: 'silver' },
      });
    });

    test('$trusted has external data and custom extensions, or there is no catalog', async () => {
      const extensions = { '1.3.6.1.4.1.34380.1.2.1': 'r7' };
      const node = await enrol('trusted.test', 'environment: other\nclasses: [shared]', { extensions });
      const show = ['trusted.external', 'trusted.extensions'];
      expect(await shown(node, { show })).toBe('[{cmdb => {pci => true, share => 1.0}}, {rack => r7}]');
      conf.write({ 'cmdb/trusted.test': 'password=s3cret' });
      expect((await compile(node, { show })).message).toMatch(/cmdb\.sh .* it is not JSON\.$/);
    });

    test('static_catalogs holds for every environment', async () => {
      const { json } = await postCatalog(await enrol('static.test'), 'other', {
        facts: { source: true },
        ...STATIC,
      });
      expect([parametersOf(json, 'File', '/page').source, json.metadata]).toEqual([
        'puppet:///modules/web/page',
        undefined,
      ]);
    });

    test('manifests have the CA certificate, a fresh CRL and an identity, and no key but their own', async () => {
      const node = await enrol('ssl.test');
      const url = `${server.doors.puppetUrl.replace('127.0.0.1', 'localhost')}/puppet/v3/environments`;
      expect(await shown(node, { url })).toBe(200);
      await enrol('revoked.test');
      await revokeNode(server, 'revoked.test');
      const { certificateAuthority } = await server.admin.query(
        '{ certificateAuthority { revocationList { pem } } }',
      );
      expect(await shown(node, { read: 'cacrl' })).toBe(certificateAuthority.revocationList.pem);
      const folder = join(server.data, 'cache/compiler');
      rmSync(join(folder, 'ssl'), { recursive: true });
      expect(await shown(node, { read: 'localcacert' })).toBe(await caCertificate(server));
      expect(new X509Certificate(await shown(node, { read: 'hostcert' })).subject).toBe('CN=pm1.example.com');
      expect(await shown(node, { url })).toBe(200);
      expect((await compile(node, { read: 'cakey' })).message).toMatch(/Could not find any files/);
      const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
        /\.\w+$/.test(name),
      );
      expect(
        files.filter((name) => readFileSync(join(folder, name), 'utf8').includes('PRIVATE KEY')),
      ).toEqual(['ssl/private_keys/pm1.example.com.pem']);
    });

    test('a core type is found once its package is installed, and named until then', async (context) => {
      needs(context, existsSync('/usr/share/puppet/modules/cron_core'), 'puppet-module-puppetlabs-cron-core');
      const node = await enrol('types.test');
      expect((await compile(node, { type: 'cron' })).resources).toContainEqual(
        expect.objectContaining({ type: 'Cron' }),
      );
      expect((await compile(node, { type: 'zpool' })).message).toMatch(
        /Deploy the module puppetlabs-zfs_core\.$/,
      );
    });
  });
});

test('a classifier that hangs is stopped with all that it started, and delays no other node', async () => {
  const conf = siteConf();
  conf.write({
    'nodes/slow.test': `#!/bin/sh\nsleep 60 &\necho $! >${conf.path('pid')}\nwait`,
    'nodes/quick.test': '{}',
  });
  const server = await startServer({
    flags: { puppetConf: conf.file, compileTimeout: 3, compileWorkers: 1 },
  });
  const order: string[] = [];
  const ask = (certname: string) =>
    postCatalog(server.admin, 'production', { certname }).finally(() => order.push(certname));
  const [slow, quick] = await Promise.all([ask('slow.test'), ask('quick.test')]);
  expect([quick.status, slow.status, order]).toEqual([200, 500, ['quick.test', 'slow.test']]);
  expect(slow.json.message).toMatch(/stopped after 3 seconds \(--compile-timeout\)/);
  const state = `/proc/${readFileSync(conf.path('pid'), 'utf8').trim()}/cmdline`;
  await expect.poll(() => existsSync(state) && readFileSync(state, 'utf8').includes('sleep')).toBe(false);
});
