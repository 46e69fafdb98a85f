import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, readdirSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { enrolNode } from '../support/nodes.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { TestServer, startServer, useServer } from '../support/server.js';
import { STATIC, Site, digest, get, parametersOf, postCatalog } from './site.js';

beforeEach((context) => needsProgram(context, 'puppet', 'puppet-agent'));

const WORKER = `notify { 'worker': message => inline_template('<%= Process.pid %>') }`;
const web = (text: string) => `class web { notify { 'web': message => '${text}' } }`;

async function compile(server: TestServer, environment: string, facts = {}) {
  const { json } = await postCatalog(server.admin, environment, { certname: 'web1.test', facts });
  const said = (title: string) => parametersOf(json, 'Notify', title)?.message;
  return { json, said, worker: said('worker'), web: said('web'), version: json.version };
}

const flush = (client, query = '') =>
  client.request(`/puppet-admin-api/v1/environment-cache${query}`, { method: 'DELETE' });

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
    expect((await flush(server.admin)).status).toBe(204);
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

describe('with environment_timeout = unlimited', () => {
  const files = {
    'environment.conf': 'config_version = /usr/bin/git -C $environmentpath/$environment rev-parse HEAD',
    'hiera.yaml': `version: 5
hierarchy:
  - { name: own, path: common.yaml }
  - { name: beside, datadir: ../../hieradata, path: common.yaml }`,
    'data/common.yaml': 'colour: teal',
    'manifests/site.pp': `${WORKER}
      notify { 'data': message => [lookup('colour'), lookup('city'), template('web/origin.erb')] }
      file { '/scratch/page': source => 'puppet:///modules/web/page' }
      if $facts['include'] { include $facts['include'] }
      include web`,
    'modules/web/manifests/init.pp': web('one'),
    'modules/web/manifests/late.pp': "class web::late { notify { 'late': message => 'held' } }",
    'modules/web/manifests/broken.pp': 'class web::broken { $x = = }',
    'modules/web/templates/origin.erb': '<%= __FILE__ %>',
    'modules/web/files/page': 'welcome',
  };
  const site = new Site();
  writeFiles(site.folder, { 'hieradata/common.yaml': 'city: oslo' });
  const conf = writeFiles(scratchFolder(), {
    'puppet.conf': '[server]\nenvironment_timeout = unlimited\n',
    'auth.conf': 'path /puppet-admin-api/v1/environment-cache\nmethod destroy\nallow deployer.test\n',
  });
  const flags = {
    code: site.folder,
    compileWorkers: 1,
    puppetConf: join(conf, 'puppet.conf'),
    authConf: join(conf, 'auth.conf'),
  };
  const server = useServer({ flags, topology: 'single' });
  let replica: TestServer;
  beforeAll(async () => {
    const shared = { data: server.data, database: server.flags.database };
    replica = await new TestServer({ flags: { ...flags, ...shared }, topology: 'single' }).start();
  });
  afterAll(() => replica.stop());
  beforeEach(async () => {
    site.deploy('production', files);
    commit(site.path('production'));
    await flush(server.admin);
  });

  // Without a manifest these need no compiler, and the code id tells which code they came from.
  const codeId = async (name: string, from = server) => (await compile(from, name)).json.code_id;
  const change = (name: string) => site.deploy(name, { 'README.md': String(Math.random()) });

  test('half a deploy is not seen, even by code that no catalog has used yet', async () => {
    const before = await compile(server, 'production');
    const away = join(site.folder, 'away');
    renameSync(site.path('production'), away);
    onTestFinished(() => renameSync(away, site.path('production')));
    const during = await compile(server, 'production', { include: 'web::late' });
    expect([during.web, during.said('late'), during.said('data')]).toEqual([
      'one',
      'held',
      before.said('data'),
    ]);
    expect([during.version, during.json.code_id]).toEqual([before.version, before.json.code_id]);
    const node = await enrolNode(server, 'half.test');
    expect((await get(node, 'node/half.test')).status).toBe(200);
    expect((await get(node, 'file_content/modules/web/page')).text).toBe('welcome');
  });

  test("catalogs and errors name the site's own paths, and data beside the environments is found", async () => {
    const { json, said } = await compile(server, 'production');
    expect(said('data')).toEqual([
      'teal',
      'oslo',
      site.path('production', 'modules/web/templates/origin.erb'),
    ]);
    expect(json.resources.find(({ title }) => title === 'worker').file).toBe(
      site.path('production', 'manifests/site.pp'),
    );
    const { message } = (
      await postCatalog(server.admin, 'production', {
        certname: 'web1.test',
        facts: { include: 'web::broken' },
      })
    ).json;
    expect(message).toContain(`file: ${site.path('production', 'modules/web/manifests/broken.pp')}`);
  });

  test("a static catalog never pairs held code with a later deploy's file", async () => {
    const node = await enrolNode(server, 'static.test');
    const checksum = async () =>
      (await postCatalog(node, 'production', STATIC)).json.metadata?.['/scratch/page']?.checksum.value;
    expect(await checksum()).toBe(`{sha256}${digest('welcome')}`);
    site.deploy('production', { 'modules/web/files/page': 'goodbye' });
    expect(await checksum()).toBeUndefined();
  });

  test('a flush with the same code keeps the compiler, and one with new code puts it to use', async () => {
    const before = await compile(server, 'production');
    const head = commit(site.deploy('production', files).path('production'));
    await flush(server.admin);
    expect(await compile(server, 'production')).toMatchObject({ worker: before.worker, version: head });
    site.deploy('production', { 'modules/web/manifests/init.pp': web('two') });
    expect((await compile(server, 'production')).web).toBe('one');
    const { status, text } = await flush(replica.admin);
    expect([status, text]).toEqual([204, '']);
    expect((await compile(server, 'production')).web).toBe('two');
  });

  test('a flush reaches every replica, and only the environment that it names', async () => {
    const ids = () => Promise.all([codeId('red'), codeId('red', replica), codeId('blue', replica)]);
    ['red', 'blue'].forEach(change);
    const [red, , blue] = await ids();
    ['red', 'blue'].forEach(change);
    expect(await ids()).toEqual([red, red, blue]);
    await flush(server.admin, '?environment=red');
    const { environment } = await server.admin.query('{ environment(name: "red") { codeId heldCodeId } }');
    expect(environment.heldCodeId).toBeNull();
    expect(await ids()).toEqual([environment.codeId, environment.codeId, blue]);
    change('red');
    const { environment: later } = await server.admin.query('{ environment(name: "red") { heldCodeId } }');
    expect(later.heldCodeId).toBe(environment.codeId);
  });

  test("an environment's own timeout wins, and counts from the last catalog", async () => {
    site.deploy('live', { 'environment.conf': 'environment_timeout = 0' });
    site.deploy('hourly', { 'environment.conf': 'environment_timeout = 1h' });
    const [live, hourly] = [await codeId('live'), await codeId('hourly')];
    ['live', 'hourly'].forEach(change);
    expect(await codeId('live')).not.toBe(live);
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now');
    onTestFinished(() => clock.mockRestore());
    const atMinute = (minute: number) => {
      clock.mockImplementation(() => now() + minute * 60_000);
      return codeId('hourly');
    };
    expect([await atMinute(50), await atMinute(100)]).toEqual([hourly, hourly]);
    expect(await atMinute(161)).not.toBe(hourly);
  });

  test('copies go when they are no longer held, and one that was lost is made again', async () => {
    // With no compilers, nothing is copied ahead for them.
    await server.restart();
    const cache = join(server.data, 'cache', 'code');
    change('kept');
    const kept = await codeId('kept');
    await replica.subgraph('environments').runJob('release-held-code');
    for (const name of readdirSync(join(cache, 'trees'))) utimesSync(join(cache, 'trees', name), 0, 0);
    await server.subgraph('environments').runJob('release-held-code');
    // The replica's own schedule may have had it take a share of the work.
    const patience = { timeout: 30_000 };
    const contents = () => readdirSync(join(cache, 'contents')).join();
    await expect.poll(() => readdirSync(join(cache, 'trees')), patience).toHaveLength(1);
    await expect.poll(contents, patience).not.toContain(digest('welcome'));
    expect(contents()).toContain(digest(readFileSync(site.path('kept', 'README.md'))));
    rmSync(cache, { recursive: true });
    expect(await codeId('kept')).toBe(kept);
    expect(readdirSync(join(cache, 'trees'))).toHaveLength(1);
  });

  test('a node may flush only where auth.conf says so, and a name that no environment can have is refused', async () => {
    expect((await flush(await enrolNode(server, 'deployer.test'))).status).toBe(204);
    expect((await flush(await enrolNode(server, 'other.test'))).status).toBe(403);
    expect((await flush(server.admin, '?environment=feature-x')).status).toBe(400);
  });
});

test('an environment_timeout that cannot be read stops the start', async () => {
  const conf = writeFiles(scratchFolder(), { 'puppet.conf': '[main]\nenvironment_timeout = forever\n' });
  await expect(startServer({ flags: { puppetConf: join(conf, 'puppet.conf') } })).rejects.toThrow(
    /line 2: environment_timeout must be "unlimited"/,
  );
});
