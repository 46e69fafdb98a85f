import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { beforeEach, describe, expect, test } from 'vitest';
import { needsProgram } from '../support/programs.js';
import { type TestServer, useServer } from '../support/server.js';
import { Site, parametersOf, postCatalog } from './site.js';

beforeEach((context) => needsProgram(context, 'puppet', 'puppet-agent'));

const WORKER = `notify { 'worker': message => inline_template('<%= Process.pid %>') }`;
const web = (text: string) => `class web { notify { 'web': message => '${text}' } }`;

async function compile(server: TestServer, environment: string, facts = {}) {
  const { json } = await postCatalog(server.admin, environment, { certname: 'web1.test', facts });
  const said = (title: string) => parametersOf(json, 'Notify', title)?.message;
  return { json, said, worker: said('worker'), web: said('web'), version: json.version };
}

function commit(folder: string) {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  const git = (...args: string[]) =>
    execFileSync('git', ['-C', folder, ...identity, ...args], { encoding: 'utf8' });
  git('init', '-q');
  git('commit', '-q', '--allow-empty', '-m', 'deploy');
  return git('rev-parse', 'HEAD').trim();
}

describe('without an environment_timeout', () => {
  const files = {
    'environment.conf': 'config_version = version.sh $environmentpath/$environment',
    'version.sh': '#!/bin/sh\ngit -C "$1" rev-parse HEAD\n',
    'manifests/site.pp': `${WORKER}
      if $facts['erb'] { notify { 'erb': message => inline_template($facts['erb']) } }
      include web`,
    'modules/web/manifests/init.pp': web('one'),
  };
  const site = new Site();
  const server = useServer({ flags: { code: site.folder, compileWorkers: 1 } });
  const deploy = () => {
    site.deploy('production', { ...files, '.r10k-deploy.json': String(Math.random()) });
    chmodSync(site.path('production', 'version.sh'), 0o755);
    return commit(site.path('production'));
  };

  test('a deploy that changes nothing keeps its compiler, and config_version follows the commit', async () => {
    const firstCommit = deploy();
    const before = await compile(server, 'production');
    await server.admin.query('{ environment(name: "production") { codeId } }');
    rmSync(site.path('production', 'modules'), { recursive: true });
    const secondCommit = deploy();
    const after = await compile(server, 'production');
    expect([before.version, after.version]).toEqual([firstCommit, secondCommit]);
    expect(after.worker).toBe(before.worker);
  });

  test('a compiler that read code which was then changed back is replaced', async () => {
    deploy();
    const file = site.path('production', 'modules/web/manifests/init.pp');
    const erb = `<% text = File.read('${file}'); File.write('${file}', 'x'); File.write('${file}', text) %>`;
    const during = await compile(server, 'production', { erb });
    expect((await compile(server, 'production')).worker).not.toBe(during.worker);
  });
});
