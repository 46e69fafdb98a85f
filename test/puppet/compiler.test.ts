import { once } from 'node:events';
import { existsSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { enrolNode } from '../support/nodes.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import {
  JSON_TYPE,
  STATIC,
  Site,
  classify,
  digest,
  get,
  parametersOf,
  postCatalog,
  postForm,
} from './site.js';

const RAW = Buffer.from([0x61, 0xc3, 0x28, 0xff, 0x00]);
const UTF16 = Buffer.from('\uFEFFhi', 'utf16le');

// One environment, and so one worker, serves most tests: the fact `case` picks what to declare.
const site = new Site().deploy('production', {
  'manifests/site.pp': `
    notify { 'worker': message => inline_template('<%= Process.pid %>') }
    case $facts['case'] {
      'facts': { notify { 'v': message => "\${facts['v']}" } }
      'trusted': { notify { 'v': message => [$trusted['certname'], $trusted['extensions'], $trusted['authenticated']] } }
      'binary': { file { '/srv/binary': content => binary_file('web/raw') } }
      'raw': { file { '/srv/raw': content => file('web/raw') } }
      'utf16': { file { '/srv/raw': content => file('web/utf16') } }
      'mixed': {
        file { '/srv/binary': content => binary_file('web/raw') }
        file { '/srv/raw': content => file('web/raw') }
      }
      'secret': { file { '/srv/secret': content => Sensitive('swordfish') } @notify { 'virtual': } }
      'lookup': { notify { 'v': message => [lookup('colour'), environment::shout('hi')] } }
      'source': { file { '/srv/page': source => 'puppet:///modules/web/page' } }
      'erb': { notify { 'v': message => inline_template($facts['erb']) } }
      'unset': { notify { 'v': message => $unset } }
      'fail': { fail('no such role') }
      default: {}
    }`,
  'hiera.yaml': 'version: 5\nhierarchy:\n  - { name: common, path: common.yaml }\n',
  'data/common.yaml': 'colour: teal\n',
  'functions/environment/shout.pp': 'function environment::shout($text) { upcase($text) }',
  'modules/web/metadata.json': JSON.stringify({
    name: 'acme-web',
    version: '1.2.0',
    source: '',
    author: '',
    license: 'MIT',
    dependencies: [],
  }),
  'modules/web/manifests/init.pp': `class web (Integer $port = 80, $root = "/srv/\${port}", $owner = undef, $ids = [9007199254740993]) {
    notify { 'web': message => "\${port} in \${::tier}" }
  }`,
  'modules/web/manifests/site.pp':
    'define web::site ($host) { notify { "site ${title}": message => $host } }',
  'modules/web/manifests/broken.pp': 'class web::broken {',
  'modules/web/files/raw': RAW,
  'modules/web/files/utf16': UTF16,
  'modules/web/files/page': 'welcome',
});

beforeEach((context) => needsProgram(context, 'puppet', 'puppet-agent'));

const messageOf = (response, title = 'v') => parametersOf(response.json, 'Notify', title).message;

describe("catalogs from Puppet's compiler", () => {
  const conf = writeFiles(scratchFolder(), {
    'puppet.conf': '\uFEFF[server]\r\nstrict_variables = true # ours\r\n',
  });
  const puppetConf = join(conf, 'puppet.conf');
  const server = useServer({ flags: { code: site.folder, compileWorkers: 1, puppetConf } });
  const compile = async (certname: string, facts: object | string, more = {}) =>
    postCatalog(await enrolNode(server, certname), 'production', { facts, ...more });

  test('facts are decoded twice, and a stray percent sign survives', async () => {
    const node = await enrolNode(server, 'twice.test');
    const send = async (encoded: string) => {
      const facts = `{"name":"twice.test","values":{"case":"facts","v":"${encoded}"}}`;
      return messageOf(
        await postForm(node, 'catalog/twice.test', `environment=production&facts_format=pson&facts=${facts}`),
      );
    };
    expect(await send('1%252B1%2520%252541')).toBe('1+1 %41');
    expect(await send('1%2B1%20%2541')).toBe('1 1 A');
    expect(await send('100%25%20x')).toBe('100% x');
  });

  test('numbers reach the compiler as they were written, also from stored facts', async () => {
    const node = await enrolNode(server, 'numbers.test');
    const facts = '{"case":"facts","v":[9007199254740993,1.0,"é"]}';
    expect(messageOf(await postCatalog(node, 'production', { facts }))).toBe('[9007199254740993, 1.0, é]');
    expect(messageOf(await get(node, 'catalog/numbers.test'))).toBe('[9007199254740993, 1.0, é]');
  });

  test('trusted data comes from the certificate, whatever the facts say and whoever asks', async () => {
    const node = await enrolNode(server, 'honest.test', { extensions: { pp_role: 'web' } });
    const trusted = { certname: 'db.test', authenticated: 'remote', extensions: { pp_role: 'db' } };
    const facts = { case: 'trusted', clientcert: 'db.test', trusted };
    const expected = ['honest.test', { pp_role: 'web' }, 'remote'];
    expect(messageOf(await postCatalog(node, 'production', { facts }))).toEqual(expected);
    expect(messageOf(await get(server.admin, 'catalog/honest.test'))).toEqual(expected);
  });

  test('classification gives classes, parameters and resources, and the graph shows the module', async () => {
    await classify(server, 'classified.test', {
      classes: [{ name: 'web', parameters: { port: 8080 } }],
      parameters: { tier: 'gold' },
      resources: [
        { type: 'web::site', title: 'shop', parameters: { host: 'shop.test', require: 'Class[Web]' } },
      ],
    });
    const response = await compile('classified.test', { tier: 'forged' });
    expect(messageOf(response, 'web')).toBe('8080 in gold');
    expect(messageOf(response, 'site shop')).toBe('shop.test');
    const { node } = await server.admin.query(
      '{ node(certname: "classified.test") { modules { items { slug version } } catalog { uuid resourceCount } } }',
    );
    expect(node).toEqual({
      modules: { items: [{ slug: 'acme-web', version: '1.2.0' }] },
      catalog: { uuid: response.json.catalog_uuid, resourceCount: response.json.resources.length },
    });
  });

  test("an environment's Hiera data and functions are found", async () => {
    expect(messageOf(await compile('lookup.test', { case: 'lookup' }))).toEqual(['teal', 'HI']);
  });

  test('sensitive parameters are named, and virtual resources dropped', async () => {
    const { json } = await compile('secret.test', { case: 'secret' });
    expect(json.resources.find(({ type }) => type === 'File').sensitive_parameters).toEqual(['content']);
    expect(json.resources.map(({ title }) => title)).not.toContain('virtual');
  });

  test('binary_file() arrives byte for byte in rich JSON', async () => {
    const { headers, json } = await compile('binary.test', { case: 'binary' });
    expect(headers['content-type']).toContain('application/vnd.puppet.rich+json');
    const { content } = parametersOf(json, 'File', '/srv/binary');
    expect(content).toEqual({ __ptype: 'Binary', __pvalue: RAW.toString('base64') });
  });

  test.for([
    ['raw', RAW],
    ['utf16', UTF16],
  ] as const)('file() of %s bytes arrives byte for byte in PSON', async ([name, expected]) => {
    const { headers, bytes } = await compile(`${name}.test`, { case: name });
    expect(headers['content-type']).toBe('text/pson');
    const { content } = parametersOf(JSON.parse(bytes.toString('latin1')), 'File', '/srv/raw');
    expect(Buffer.from(content, 'latin1')).toEqual(expected);
  });

  test('where no format can carry a catalog, the error names the resource', async () => {
    const jsonOnly = await compile('json.test', { case: 'raw' }, { accept: JSON_TYPE });
    expect([jsonOnly.status, jsonOnly.json.message]).toEqual([
      500,
      expect.stringContaining('File[/srv/raw]'),
    ]);
    const mixed = await compile('mixed.test', { case: 'mixed' });
    expect(mixed.json.message).toMatch(/File\[\/srv\/raw\].*File\[\/srv\/binary\]/);
  });

  test('a fault in the code is a 500 with its place, and costs no worker', async () => {
    const node = await enrolNode(server, 'failing.test');
    const before = messageOf(await postCatalog(node, 'production'), 'worker');
    const { status, json } = await postCatalog(node, 'production', { facts: { case: 'fail' } });
    expect([status, json.issue_kind]).toEqual([500, 'RUNTIME_ERROR']);
    expect(json.message).toMatch(/no such role.*site\.pp, line: \d+/);
    expect(messageOf(await postCatalog(node, 'production'), 'worker')).toBe(before);
  });

  test('a puppet.conf that was saved on Windows holds', async () => {
    expect((await compile('strict.test', { case: 'unset' })).json.message).toContain(
      "Unknown variable: 'unset'",
    );
  });

  test('a compiled catalog is made static', async () => {
    const { json } = await compile('static.test', { case: 'source' }, STATIC);
    expect(json.code_id).toMatch(/^[0-9a-f]{64}$/);
    expect(json.metadata['/srv/page']).toMatchObject({
      content_uri: 'puppet:///modules/web/files/page',
      checksum: { value: `{sha256}${digest('welcome')}` },
    });
  });

  test("manifests see none of the server's variables, and cannot print into an answer", async () => {
    const erb = '<% puts "noise"; system("echo noise") %><%= ENV.keys.grep(/FLEETGRAPH|APOLLO/) %>';
    expect(process.env.FLEETGRAPH_TEST_SCRATCH).toBeDefined();
    expect(messageOf(await compile('quiet.test', { case: 'erb', erb }))).toBe('[]');
  });

  test("Facter's HTTP client opens no connection", async () => {
    const mock = createServer((_, response) => response.end('reached'));
    await once(mock.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${(mock.address() as AddressInfo).port}/`;
    // Facter's client ignores a URL's port, so every connection that it opens is pointed at the mock.
    const erb = `<%
      require 'net/http'
      Net::HTTP.define_singleton_method(:new) { |*| allocate.tap { |http| http.send(:initialize, '127.0.0.1', URI('${url}').port) } }
      answers = %i[get_request put_request].map { |verb| Facter::Util::Resolvers::Http.send(verb, '${url}') }
      answers << Net::HTTP.new.get('/').body
    %><%= answers.join(',') %>`;
    const response = await compile('offline.test', { case: 'erb', erb }).finally(() => mock.close());
    expect(messageOf(response)).toBe(',,reached');
  });

  test('environment_classes lists classes, and a file that does not parse', async () => {
    const { json, headers } = await get(server.admin, 'environment_classes');
    const file = (name: string) => json.files.find(({ path }) => path.endsWith(`web/manifests/${name}`));
    expect(json.name).toBe('production');
    expect(file('init.pp').classes).toEqual([
      {
        name: 'web',
        params: [
          { name: 'port', type: 'Integer', default_literal: 80, default_source: '80' },
          { name: 'root', default_source: '"/srv/${port}"' },
          { name: 'owner', default_source: 'undef' },
          { name: 'ids', default_source: '[9007199254740993]' },
        ],
      },
    ]);
    expect(file('broken.pp')).toEqual({
      path: expect.any(String),
      error: expect.stringContaining('Syntax error'),
    });
    const again = await server.admin.request('/oregano/v3/environment_classes?environment=production', {
      headers: { 'if-none-match': headers.etag },
    });
    expect(again.status).toBe(304);
    const { environment } = await server.admin.query(
      '{ environment(name: "production") { classes { items { name } } } }',
    );
    expect(environment.classes.items).toEqual([{ name: 'web' }]);
  });

  test('a catalog just past the size limit is refused', async () => {
    const { status, json } = await compile('huge.test', {
      case: 'erb',
      erb: `<%= 'x' * ${96 * 1024 * 1024} %>`,
    });
    expect([status, json.message]).toEqual([500, expect.stringContaining('96 MiB')]);
  });

  test('changed code is used at once, even with the same size and mtime, and Ruby plugins too', async () => {
    const code = (word: string) => ({
      'site/app/lib/puppet/functions/word.rb': `Puppet::Functions.create_function(:word) { def word() '${word}' end }`,
      'main.pp': `notify { 'v': message => "${word} \${word()}" } class ${word} {}`,
    });
    const conf = 'modulepath = site\r\nmanifest = main.pp\r\nconfig_version = /bin/echo $environment\r\n';
    site.deploy('moving', { ...code('one'), 'environment.conf': Buffer.from(`\uFEFF${conf}`, 'utf16le') });
    const node = await enrolNode(server, 'moving.test');
    const first = await postCatalog(node, 'moving');
    expect([messageOf(first), first.json.version]).toEqual(['one one', 'moving']);
    expect((await get(server.admin, 'environment_classes?environment=moving')).text).toContain('"one"');
    const { atime, mtime } = statSync(site.path('moving', 'main.pp'));
    site.deploy('moving', code('two'));
    utimesSync(site.path('moving', 'main.pp'), atime, mtime);
    expect(messageOf(await postCatalog(node, 'moving'))).toBe('two two');
    expect((await get(server.admin, 'environment_classes?environment=moving')).text).toContain('"two"');
  });
});

describe('the pool of compilers', () => {
  const server = useServer({
    flags: { code: site.folder, compileWorkers: 1, compileQueue: 2, compileTimeout: 8 },
  });
  const evaluate = (node, erb: string) => postCatalog(node, 'production', { facts: { case: 'erb', erb } });
  const isRunning = (pid: string) =>
    existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

  test('one that hangs is replaced with all that it started, and the queue behind it is bounded', async () => {
    const node = await enrolNode(server, 'hanging.test');
    const note = join(scratchFolder(), 'pids');
    const hanging = evaluate(
      node,
      `<% File.write('${note}', [$$, spawn('sleep 60')].join(' ')); sleep 60 %>`,
    );
    await vi.waitUntil(() => existsSync(note), { timeout: 60_000 });
    const behind = await Promise.all([1, 2, 3].map(() => postCatalog(node, 'production')));
    expect((await hanging).json.message).toContain('--compile-timeout');
    expect(behind.map(({ status }) => status).sort()).toEqual([200, 200, 500]);
    expect(behind.find(({ status }) => status === 500)!.json.message).toContain('queue is full');
    const workers = behind
      .filter(({ status }) => status === 200)
      .map((response) => messageOf(response, 'worker'));
    expect(new Set(workers).size).toBe(1);
    expect(readFileSync(note, 'utf8').split(' ').filter(isRunning)).toEqual([]);
  });

  test('one that dies is replaced, and none outlives the server', async () => {
    const node = await enrolNode(server, 'dying.test');
    const { status, json } = await evaluate(node, '<% exit!(3) %>');
    expect([status, json.message]).toEqual([500, expect.stringContaining('compiler died')]);
    const worker = messageOf(await postCatalog(node, 'production'), 'worker');
    expect(isRunning(worker)).toBe(true);
    await server.restart();
    expect(isRunning(worker)).toBe(false);
  });
});
