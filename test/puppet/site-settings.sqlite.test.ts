import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Settings } from '../../platform/settings.js';
import { fullName } from '../../puppet/server-name.js';
import { siteFindings } from '../../subgraphs/environments/site/findings.js';
import { KNOWN_SETTINGS } from '../../subgraphs/environments/site/known-settings.js';
import { Site as SiteSettings } from '../../subgraphs/environments/site/site.js';
import { enrolNode } from '../support/nodes.js';
import { needsProgram, runRuby } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { startServer } from '../support/server.js';
import { SiteConf } from './site-conf.js';
import { get } from './site.js';

const read = (conf: SiteConf, flags = {}) =>
  new SiteSettings(new Settings({ data: '/data', puppetConf: conf.file, ...flags }));
const findings = (settings: string, files = {}) => siteFindings(read(new SiteConf(settings, files)));

test('every setting of the installed Puppet is accounted for, once', async (context) => {
  needsProgram(context, 'puppet', 'puppet-agent');
  const { stdout } = await runRuby('ruby', ['-rpuppet', '-e', 'puts Puppet.settings.each_key.to_a']);
  const installed = stdout.trim().split('\n');
  expect(installed).toContain('node_terminus');
  expect(installed.filter((name) => !KNOWN_SETTINGS.includes(name))).toEqual([]);
  expect(KNOWN_SETTINGS.filter((name, index) => KNOWN_SETTINGS.indexOf(name) !== index)).toEqual([]);
});

describe('puppet.conf', () => {
  const TEXT = `[agent]\nreports = no\n[main]\nreports = main\nvardir = /var/p {mode = 750}\nyamldir = no
[master]\nreports = master\nyamldir = "\${vardir}/y"\n[server]\nreports = store, http # é\nreports = later\n`;

  test.for([
    ['plain', Buffer.from(TEXT)],
    ['with a byte-order mark and CRLF', Buffer.from(`\uFEFF${TEXT.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
    ['in Latin-1', Buffer.from(TEXT, 'latin1')],
  ] as const)('is read as a server reads it, %s', ([, bytes]) => {
    const site = read(new SiteConf('', { 'puppet.conf': bytes }));
    expect([site.list('reports'), site.vardir, site.path('yamldir')]).toEqual([
      ['store', 'http'],
      '/var/p',
      '/var/p/y',
    ]);
  });

  test('gives way to flags', () => {
    const conf = new SiteConf('codedir = /etc/code\nbasemodulepath = $codedir/a:/b');
    expect(read(conf).paths('basemodulepath')).toEqual(['/etc/code/a', '/b']);
    expect(read(conf, { code: '/srv' }).paths('basemodulepath')).toEqual(['/srv/a', '/b']);
    expect(read(conf, { baseModulePath: 'modules' }).paths('basemodulepath')).toEqual(['/etc/code/modules']);
  });

  test.for([
    ['vardir = $nowhere/var', /line 2: vardir uses \$nowhere/],
    ['vardir = $libdir', /line 2: vardir refers to itself/],
    ['storeconfigs = yes', /line 2: storeconfigs must be true or false/],
    ['vardir = /var {size = 3}', /line 2: braces in vardir/],
    ['vardir = “/var”', /line 2: vardir takes straight quotes/],
    ['certname = ../x', /line 2: certname must be a host name/],
  ] as const)('is refused where it has %s', ([line, message]) => {
    expect(() => findings(line)).toThrow(message);
  });

  test.for([
    ['node_terminus = classifier', 'node_terminus', 'error'],
    ['node_terminus = exec', 'node_terminus', 'error'],
    ['node_terminus = exec\nexternal_nodes = $confdir/puppet.conf', 'node_terminus', 'error'],
    ['trusted_external_command = $confdir/missing', 'trusted_external_command', 'error'],
    ['catalog_terminus = static_compiler', 'catalog_terminus', 'error'],
    ['storeconfigs_backend = active_record', 'storeconfigs_backend', 'error'],
    ['modulepath = /modules', 'modulepath', 'error'],
    ['codedir = $confdir/missing', 'codedir', 'error'],
    ['environmentpath = $confdir/missing', 'environmentpath', 'error'],
    ['disable_per_environment_manifest = true', 'disable_per_environment_manifest', 'error'],
    ['external_nodes = /bin/true', 'external_nodes', 'warning'],
    ['hiera_config = $confdir/missing', 'hiera_config', 'warning'],
    ['vardir = $confdir/missing', 'vardir', 'warning'],
    ['ssldir = /ssl', 'ssldir', 'warning'],
    ['autosign = true', 'autosign', 'warning'],
    ['strict_varaibles = true', 'strict_varaibles', 'warning'],
  ])('names what does not hold in %j', ([settings, setting, severity]) => {
    expect(findings(settings)).toEqual([{ setting, severity, message: expect.stringContaining(setting) }]);
  });

  test('has no finding for what holds, or is for agents', () => {
    const settings =
      'storeconfigs = false\nautosign = false\nstrict = error\nruninterval = 1h\n[agent]\nssldir = /ssl';
    expect(findings(settings)).toEqual([]);
  });

  test('may name PuppetDB, and the old one is to be imported', () => {
    const settings = 'storeconfigs = true\nstoreconfigs_backend = puppetdb\nreports = store, puppetdb';
    expect(findings(settings)).toEqual([]);
    expect(findings(settings, { 'puppetdb.conf': '[main]' })).toEqual([
      { setting: 'puppetdb.conf', severity: 'warning', message: expect.stringContaining('import-puppetdb') },
    ]);
  });

  test('gives way to routes.yaml, and the files beside it count', () => {
    const routes = 'master:\n  node: { terminus: ldap }\n  facts: { terminus: puppetdb, cache: yaml }\n';
    const files = { 'routes.yaml': routes, 'autosign.conf': '*.test' };
    expect(
      findings('node_terminus = plain', files).map(({ setting, severity }) => [setting, severity]),
    ).toEqual([
      ['node_terminus', 'error'],
      ['autosign', 'warning'],
    ]);
    expect(() => findings('', { 'routes.yaml': 'server: [' })).toThrow(/routes\.yaml: line 2: .*YAML/);
  });
});

test.for([
  ['pm1.example.com', '', 'search other.test', 'pm1.example.com'],
  [
    'pm1',
    '# 10.0.0.9 pm1.old.test\n10.0.0.1 pm10.test\n10.0.0.2 pm1.example.com pm1',
    'search other.test',
    'pm1.example.com',
  ],
  ['pm1', '127.0.1.1 pm1', 'search example.com other.test', 'pm1.example.com'],
  ['pm1', '127.0.1.1 pm1', 'search .', 'pm1'],
])('the full name of %s is found in %j or %j', ([host, hosts, resolver, name]) => {
  expect(fullName(host, hosts, resolver)).toBe(name);
});

test('the server does not start where catalogs would be wrong, and names every cause', async () => {
  const { file } = new SiteConf('catalog_terminus = rest\nnode_terminus = ldap');
  await expect(startServer({ flags: { puppetConf: file } })).rejects.toThrow(
    /puppet\.conf: catalog_terminus is rest.* node_terminus is ldap/,
  );
});

test("a site's paths and mounts hold, its other settings are named, and the old vardir moves in", async () => {
  const conf = new SiteConf(
    `codedir = $confdir/code
    environmentpath = $codedir/first:$codedir/second
    basemodulepath = $codedir/shared/*
    default_manifest = $codedir/site.pp
    disable_per_environment_manifest = true
    ca_ttl = 1y`,
    {
      'code/first/production/environment.conf': 'manifest = own.pp',
      'code/second/production/environment.conf': 'modulepath = hidden',
      'code/second/other/environment.conf': 'modulepath = site',
      'code/shared/a/web/files/page': 'shared',
      'extra/page': 'mounted',
    },
  );
  conf.write({ 'fileserver.conf': `[extra]\npath ${conf.path('extra')}` });
  const data = writeFiles(scratchFolder(), { 'cache/compiler/var/cache_data/password': 'kept' });
  const server = await startServer({ flags: { puppetConf: conf.file, data } });
  const node = await enrolNode(server, 'paths.test');

  const { json } = await get(node, 'environments');
  const manifest = conf.path('code/site.pp');
  expect(json).toMatchObject({
    search_paths: ['first', 'second'].map((name) => `file://${conf.path(`code/${name}`)}`),
    environments: {
      production: {
        settings: {
          manifest,
          modulepath: [conf.path('code/first/production/modules'), conf.path('code/shared/a')],
        },
      },
      other: { settings: { manifest, modulepath: [conf.path('code/second/other/site')] } },
    },
  });
  expect((await get(node, 'file_content/modules/web/page')).text).toBe('shared');
  expect((await get(node, 'file_content/extra/page')).text).toBe('mounted');
  expect(server.logs.filter(({ setting }) => setting)).toMatchObject([{ level: 'warn', setting: 'ca_ttl' }]);
  expect(readFileSync(join(data, 'puppet-var/cache_data/password'), 'utf8')).toBe('kept');
  expect(existsSync(join(data, 'cache/compiler/var'))).toBe(false);
});
