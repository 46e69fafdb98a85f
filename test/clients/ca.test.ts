import { readFileSync } from 'node:fs';
import { type TestContext, expect, test } from 'vitest';
import { fetchList, ownServer, runCa, stateOf, submit } from '../ca/ca.js';
import { PuppetAgent } from '../support/agent.js';
import { signRequest } from '../support/nodes.js';
import { needs, needsProgram, runRuby, succeeds } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { type TestServer, useServer } from '../support/server.js';

const server = useServer();

/** `puppetserver ca`, without the server package that holds its launcher. Its files go under `folder`. */
function puppetserverCa(context: TestContext, { doors }: TestServer, folder: string) {
  const installed = succeeds('ruby', '-e', 'Gem::Specification.find_by_name("puppetserver-ca")');
  needs(context, installed, 'ruby-puppetserver-ca-cli');
  const settings = {
    certname: 'cli.test',
    server: 'localhost',
    serverport: new URL(doors.puppetUrl).port,
    keylength: 2048,
    confdir: folder,
    ssldir: `${folder}/ssl`,
    cadir: `${folder}/cadir`,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}\n`);
  writeFiles(folder, { 'puppet.conf': `[main]\n${lines.join('')}` });
  const launcher = ['-rpuppetserver/ca/cli', '-e', 'exit Puppetserver::Ca::Cli.run(ARGV)', '--'];
  return (...args: string[]) => runRuby('ruby', [...launcher, ...args, '--config', `${folder}/puppet.conf`]);
}

test('puppet ssl bootstrap waits, and enrols with its extensions', async (context) => {
  needsProgram(context, 'puppet', 'puppet-agent');
  const agent = new PuppetAgent(server, 'agent.test');
  writeFiles(agent.folder, {
    'conf/csr_attributes.yaml':
      'custom_attributes:\n  1.2.840.113549.1.9.7: secret\nextension_requests:\n  pp_role: web\n',
  });
  const waiting = await agent.bootstrap();
  const read = async () =>
    (
      await server.admin.query(
        '{ certificate(certname: "agent.test") { fingerprint pem extensions { name value } } }',
      )
    ).certificate;
  expect([waiting.code, waiting.output]).toEqual([1, expect.stringContaining((await read()).fingerprint)]);

  await signRequest(server, 'agent.test');
  expect((await agent.bootstrap()).code).toBe(0);
  const pem = readFileSync(`${agent.folder}/ssl/certs/agent.test.pem`, 'utf8');
  expect(await read()).toMatchObject({ pem, extensions: [{ name: 'pp_role', value: 'web' }] });
});

test('puppetserver ca lists, signs, revokes, cleans and generates', async (context) => {
  const folder = scratchFolder();
  const ca = puppetserverCa(context, server, folder);
  await runCa(
    server,
    'generate',
    'cli.test',
    '--ca-client',
    '--key-bits',
    '2048',
    '--ssldir',
    `${folder}/ssl`,
  );
  for (const name of ['a.test', 'b.test']) await submit(server, name);

  expect((await ca('list')).output).toMatch(/Requested Certificates:\n +a\.test +\(SHA256\).*\n +b\.test/);
  expect(await ca('sign', '--certname', 'a.test,b.test', '--ttl', '3600')).toMatchObject({
    code: 0,
    stderr: '',
  });
  expect(await ca('revoke', '--certname', 'a.test')).toMatchObject({ code: 0, stderr: '' });
  const { signed, revoked } = JSON.parse((await ca('list', '--all', '--format', 'json')).stdout);
  const serials = ['a.test', 'b.test'].map(
    (name) => [...revoked, ...signed].find((entry) => entry.name === name).serial_number,
  );
  expect(signed).toContainEqual(expect.objectContaining({ name: 'b.test' }));
  expect(revoked).toContainEqual(expect.objectContaining({ name: 'a.test' }));

  expect(await ca('clean', '--certname', 'a.test,b.test')).toMatchObject({ code: 0, stderr: '' });
  expect([await stateOf(server, 'a.test'), await stateOf(server, 'b.test')]).toEqual([undefined, undefined]);
  expect((await fetchList(server)).serials.filter((serial) => serials.includes(serial))).toEqual(serials);

  expect(await ca('generate', '--certname', 'made.test')).toMatchObject({ code: 0 });
  expect(await stateOf(server, 'made.test')).toBe('signed');
});

test('a CA from puppetserver ca setup is imported, and its clients and new agents work', async (context) => {
  needsProgram(context, 'puppet', 'puppet-agent');
  const [fresh, folder] = [await ownServer({ autosign: 'true' }), scratchFolder()];
  const ca = puppetserverCa(context, fresh, folder);
  expect(await ca('setup')).toMatchObject({ code: 0 });
  expect(await runCa(fresh, 'import', `${folder}/cadir`)).toMatchObject({ code: 0, stderr: '' });
  await new PuppetAgent(fresh, 'newcomer.test').enrol();
  expect((await ca('list', '--all')).output).toMatch(
    /Signed Certificates:\n +cli\.test .*pp_cli_auth.*\n +newcomer\.test/,
  );
});
