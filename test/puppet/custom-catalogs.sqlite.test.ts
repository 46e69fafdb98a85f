import { chmodSync } from 'node:fs';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { enrolNode } from '../support/nodes.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { Site, allowingTool, classify, parametersOf } from './site.js';

const site = new Site()
  .deploy('production', {
    'manifests/site.pp': `
      if $facts['broken'] { warning('about to fail') fail('it is broken') }
      info('some detail')
      warning('mind this')
      notify { 'facts': message => "\${facts['size']} \${facts['ratio']}" }
      notify { 'trusted': message => $trusted }
      @notify { 'virtual': }
      @@notify { 'exported': }`,
  })
  .deploy('other', { 'manifests/site.pp': '' });
const conf = writeFiles(scratchFolder(), {
  'puppet.conf': 'trusted_external_command = $confdir/cmdb\n',
  cmdb: `#!/bin/sh\necho '{"rack": 7}'\n`,
});
chmodSync(`${conf}/cmdb`, 0o755);
const server = useServer({
  flags: { code: site.folder, puppetConf: `${conf}/puppet.conf`, authConf: allowingTool('tool.test') },
});

let tool;
beforeEach((context) => needsProgram(context, 'puppet'));
beforeAll(async () => {
  tool = await enrolNode(server, 'tool.test');
});

const NOTHING = { facts: false, catalog: false };
const post = (body: string, client = tool) =>
  client.request('/puppet/v4/catalog', { body, headers: { 'content-type': 'application/json' } });
const compile = (certname: string, fields = {}, client = tool) =>
  post(JSON.stringify({ certname, environment: 'production', persistence: NOTHING, ...fields }), client);
const stored = async (certname: string) =>
  (await server.admin.query(`{ node(certname: "${certname}") { facts catalog { resourceCount } } }`)).node;

test('compiles from the given facts and trusted data, stores neither, and is audited', async () => {
  const { json } = await post(`{
    "certname": "a.test", "environment": "production", "persistence": {"facts": false, "catalog": false},
    "facts": {"values": {"size": 18446744073709551, "ratio": 1.0}}, "trusted_facts": {"values": {"certname": "b"}}}`);
  expect(Object.keys(json)).toEqual(['catalog']);
  expect(parametersOf(json.catalog, 'Notify', 'facts').message).toBe('18446744073709551 1.0');
  expect(parametersOf(json.catalog, 'Notify', 'trusted').message).toEqual({ certname: 'b' });
  const notices = json.catalog.resources.filter(({ type }) => type === 'Notify');
  expect(notices.map(({ title, exported }) => [title, exported]).slice(2)).toEqual([['exported', true]]);
  expect(await stored('a.test')).toBeNull();
  const { auditEvents } = await server.admin.query('{ auditEvents { items { action subject } } }');
  expect(auditEvents.items).toContainEqual({ action: 'catalog.compile', subject: 'a.test' });
});

test("stores what it is asked to, and falls back on stored facts and the node's certificate", async () => {
  await enrolNode(server, 'b.test', { extensions: { pp_role: 'db' } });
  await compile('b.test', { facts: { values: { size: 3 } }, persistence: { facts: true, catalog: false } });
  expect(await stored('b.test')).toEqual({ facts: { size: 3 }, catalog: null });
  const { catalog } = (await compile('b.test', { persistence: { facts: false, catalog: true } })).json;
  expect(parametersOf(catalog, 'Notify', 'facts').message).toBe('3 ');
  expect(parametersOf(catalog, 'Notify', 'trusted').message).toMatchObject({
    certname: 'b.test',
    extensions: { pp_role: 'db' },
    external: { rack: 7 },
  });
  expect((await stored('b.test')).catalog).not.toBeNull();
});

test("takes a fact named trusted, as PuppetDB's facts have one", async () => {
  const { json } = await compile('c.test', { facts: { values: { trusted: { certname: 'kept' } } } });
  expect(parametersOf(json.catalog, 'Notify', 'trusted').message).toEqual({ certname: 'kept' });
});

test("uses the node's classified environment unless the requested one is preferred", async () => {
  await classify(server, 'd.test', { environment: 'other' });
  expect((await compile('d.test')).json.catalog.environment).toBe('other');
  const options = { prefer_requested_environment: true };
  expect((await compile('d.test', { options })).json.catalog.environment).toBe('production');
});

test('captures logs from a level', async () => {
  const logsFrom = async (log_level?: string) =>
    (await compile('e.test', { options: { capture_logs: true, log_level } })).json.logs;
  const detail = expect.objectContaining({ level: 'info', message: 'some detail' });
  expect(await logsFrom('info')).toContainEqual(detail);
  const usual = await logsFrom();
  expect(usual).not.toContainEqual(detail);
  expect(usual).toContainEqual(
    expect.objectContaining({ level: 'warning', message: 'mind this', source: 'Scope(Class[main])' }),
  );
  expect(await logsFrom('err')).toEqual([]);
});

test.for([
  [{ persistence: undefined }, 400, 'persistence'],
  [{ fact: {} }, 400, '"fact"'],
  [{ facts: { values: [] } }, 400, 'facts.values'],
  [{ options: { log_level: 'loud' } }, 400, 'options.log_level'],
  [{ environment: 'no-such' }, 400, 'environment'],
  [{ environment: 'nosuch' }, 404, 'nosuch'],
  [{ facts: { values: { broken: true } } }, 500, 'it is broken'],
] as const)('refuses %j', async ([fields, status, cause]) => {
  const answer = await compile('f.test', fields);
  expect([answer.status, answer.json.message]).toEqual([status, expect.stringContaining(cause)]);
});

test('is closed to a node that auth.conf does not name, even for itself', async () => {
  const node = await enrolNode(server, 'g.test');
  expect((await compile('g.test', {}, node)).status).toBe(403);
  expect((await post(' '.repeat(2 ** 21), node)).status).toBe(403);
});
