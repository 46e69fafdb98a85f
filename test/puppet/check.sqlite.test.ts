import { existsSync, utimesSync } from 'node:fs';
import { basename } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { compareCatalogs, readCatalog } from '../../server/check/catalog-diff.js';
import { chooseFiles, readSample } from '../../server/check/samples.js';
import { enrolNode } from '../support/nodes.js';
import { fleetgraph, needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { Site, allowingTool } from './site.js';

const check = (...args: string[]) => fleetgraph(['check', ...args]);

test('names what a site lacks here, and leaves no data folder', async (context) => {
  needsProgram(context, 'puppet');
  const site = new Site()
    .deploy('production', {
      'environment.conf': 'colour = blue\n',
      'manifests/site.pp': 'node default {',
      'hiera.yaml': `{ version: 5, hierarchy: [{ name: a, lookup_key: vault_lookup }, { name: b, data_hash: yaml_data,
        options: { pkcs7_private_key: /nowhere/key.pem } }] }`,
      'modules/web/manifests/init.pp': `class web { zone { 'a': } web::site { 'a': } @pool { 'a': } file { '/a': }
        gadget { 'a': } class { 'web::other': } }`,
      'modules/web/manifests/site.pp': 'define web::site {}',
      'modules/web/manifests/old.pp': 'class {',
      'modules/web/lib/puppet/type/gadget.rb': "require 'gadget_client'",
      'modules/web/lib/puppet_x/web.rb': '',
      'modules/web/lib/puppet/functions/hash.rb':
        "require 'json'\nrequire 'puppet_x/web'\n  require 'rare_hash'\n",
    })
    .deploy('faulty', { 'environment.conf': 'nonsense' });
  const conf = writeFiles(scratchFolder(), { 'puppet.conf': '[server]\nnode_terminus = ldap\n' });
  const flags = ['--code', site.folder, '--puppet-conf', `${conf}/puppet.conf`, '--data', `${conf}/data`];
  const { code, stdout, stderr } = await check(...flags, '--json');
  expect([code, stderr]).toEqual([1, '']);
  const finding = (severity: string, environment: string | null, words: RegExp) => ({
    severity,
    environment,
    message: expect.stringMatching(words),
  });
  expect(JSON.parse(stdout).findings).toEqual([
    finding('error', null, /node_terminus/),
    finding('error', 'faulty', /environment.conf.*line 1/),
    finding('warning', 'production', /^colour/),
    finding('error', 'production', /site.pp does not parse/),
    finding('warning', 'production', /old.pp does not parse/),
    finding('error', 'production', /hiera.yaml uses the backend vault_lookup/),
    finding('error', 'production', /key \/nowhere\/key.pem/),
    finding('error', 'production', /type zone.*puppetlabs-zone_core/),
    finding('warning', 'production', /type pool, which no module provides/),
    finding('error', 'production', /type gadget.*gadget_client/),
    finding('warning', 'production', /hash.rb requires rare_hash/),
  ]);
  expect(existsSync(`${conf}/data`)).toBe(false);
});

test.for([
  [['--nodes', 'a'], '--nodes needs --against'],
  [['--against', 'https://localhost'], '--cert'],
] as const)('refuses %j', async ([args, cause]) => {
  const { code, stderr } = await check(...args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
});

describe('against another server', () => {
  const code = (word: string) =>
    new Site().deploy('production', {
      'environment.conf': `rich_data = ${word === 'new'}`,
      'manifests/site.pp': `
        notify { 'later': message => Deferred('upcase', ['a']) }
        notify { 'role': message => "\${trusted['extensions']['pp_role']} \${facts['size']}" }
        notify { 'clock': message => Timestamp().strftime('%s.%N') }
        if $trusted['extensions']['pp_role'] == 'web' {
          notify { 'word': message => '${word}' }
          notify { 'secret': message => Sensitive('hush ${word}') }
          notify { 'only ${word}': }
        }
        if $facts['fails'] == '${word}' { fail('it broke') }`,
    }).folder;
  const old = useServer({ flags: { code: code('old'), authConf: allowingTool('admin.test') } });
  const facts = writeFiles(scratchFolder(), {
    'db1.test.yaml': '--- !ruby/object:Puppet::Node::Facts\nname: db1.test\nvalues:\n  size: 3\n',
    'web1.test.json': '{"size": 4}',
    'here.test.json': '{"fails": "new"}',
    'there.test.json': '{"fails": "old"}',
  });
  const flagsAs = async (certname: string) => {
    const folder = writeFiles(
      scratchFolder(),
      (await enrolNode(old, certname)).tls as Record<string, string>,
    );
    const access = ['--cert', `${folder}/cert`, '--key', `${folder}/key`, '--cacert', `${folder}/ca`];
    return ['--code', code('new'), '--facts', facts, '--against', old.doors.puppetUrl, ...access];
  };
  let flags: string[];
  beforeAll(async () => {
    await enrolNode(old, 'web1.test', { extensions: { pp_role: 'web' } });
    flags = await flagsAs('admin.test');
  });

  test('passes for the same catalog, beside a running server, and stores nothing', async (context) => {
    needsProgram(context, 'puppet');
    const { code, output } = await check(...flags, '--nodes', 'db1.test', '--data', old.data);
    expect(output).toContain(
      'db1.test: the same in 6 resources\n  Notify[clock] message changes with every compile',
    );
    expect(code).toBe(0);
    expect((await old.admin.query('{ nodes { totalCount } }')).nodes.totalCount).toBe(0);
  });

  test('fails for differences, and shows them without sensitive values', async (context) => {
    needsProgram(context, 'puppet');
    const { code, output } = await check(...flags);
    expect(output).toContain('web1.test: 4 differences');
    expect(output).toContain('  Notify[word] message\n    old: "old"\n    new: "new"\n');
    expect(output).toContain('Notify[only old] is only on the old server\n  Notify[only new] is only here');
    expect(output).toMatch(/here.test: It does not compile here: .*it broke/);
    expect(output).toMatch(/there.test: It does not compile on the old server: .*it broke/);
    expect(output).not.toContain('hush');
    expect(output).toContain('1 of 4 catalogs the same');
    expect(code).toBe(1);
  });

  test('says which rule a refused certificate needs', async (context) => {
    needsProgram(context, 'puppet');
    const { code, stderr } = await check(...(await flagsAs('other.test')), '--nodes', 'db1.test');
    expect([code, stderr]).toEqual([1, expect.stringContaining('allow: "other.test"')]);
  });
});

test('the order of resources, their containers and large numbers count as differences', () => {
  const catalog = (titles: string[], container: string, size: string) =>
    readCatalog(`{"environment": "production", "edges": [{"source": "A[${container}]", "target": "A[z]"}],
      "resources": [${titles.map((title) => `{"type": "A", "title": "${title}"}`).join(',')},
      {"type": "A", "title": "z", "parameters": {"size": ${size}}}]}`);
  expect(
    compareCatalogs(
      catalog(['x', 'y'], 'x', '9007199254740993'),
      catalog(['y', 'x'], 'y', '9007199254740992'),
    ),
  ).toEqual([
    { subject: 'A[z]', attribute: 'size', old: '9007199254740993', new: '9007199254740992' },
    { subject: 'catalog', attribute: '(containment)', old: ['A[x] > A[z]'], new: ['A[y] > A[z]'] },
    { subject: 'catalog', attribute: '(first out of order)', old: 'A[x]', new: 'A[y]' },
  ]);
});

test('a sample has the latest node of each kind of name first', () => {
  const names = ['db1.json', 'web1.json', 'web2.json', 'web3.json'];
  const folder = writeFiles(scratchFolder(), Object.fromEntries(names.map((name) => [name, '{}'])));
  names.forEach((name, index) => utimesSync(`${folder}/${name}`, index, index));
  expect(chooseFiles([folder], [], 2).map((file) => basename(file))).toEqual(['web3.json', 'db1.json']);
});

test('facts are read as PowerShell saves them', () => {
  const text = '{"clientcert": "pc1.test", "agent_specified_environment": "lab", "ratio": 1.0}';
  const folder = writeFiles(scratchFolder(), { 'pc.json': Buffer.from(`\uFEFF${text}\r\n`, 'utf16le') });
  expect(readSample(`${folder}/pc.json`)).toEqual({
    certname: 'pc1.test',
    environment: 'lab',
    valuesJson: text,
  });
});
