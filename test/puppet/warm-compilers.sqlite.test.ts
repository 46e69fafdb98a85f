import {
  chmodSync,
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { isSettled, statOf } from '../../subgraphs/environments/code/disk.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { type TestServer, startServer, useServer } from '../support/server.js';
import { Site, get, parametersOf, postCatalog } from './site.js';

const PATIENCE = { timeout: 60_000, interval: 100 };
const notes = scratchFolder();

const isRunning = (pid: string) =>
  existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

/** Its function notes each process that loads it, and each call. */
const code = (word: string) => ({
  'manifests/site.pp': `
    notify { 'worker': message => inline_template('<%= $$ %> <%= Process.ppid %>') }
    notify { 'template': message => if $facts['template'] { template($facts['template']) } }
    include app`,
  'modules/app/manifests/init.pp': `class app { notify { 'word': message => epp('app/word.epp', { 'word' => word() }) } }`,
  'modules/app/templates/word.epp': "<%= $word %> for <%= $facts['who'] %>",
  'modules/app/templates/who.erb': '<% @seen = (@seen || 0) + 1 -%>\n<%= @who %> <%= @seen %>',
  'modules/app/templates/once.erb': '<%= /#{@who}/o.source %>',
  'modules/app/templates/old.erb':
    '<%= scope.function_old_word([@odd_name]) %> <%= defined?(KeptTemplates).inspect %>',
  'modules/app/templates/jit.erb':
    '<%= !defined?(RubyVM::YJIT) ? "absent" : RubyVM::YJIT.enabled? ? "on" : "off" %>',
  'modules/app/templates/wear.erb':
    '<% RubyVM::YJIT.define_singleton_method(:runtime_stats) { { inline_code_size: 8 << 20 } } %>',
  'modules/app/lib/puppet/parser/functions/old_word.rb': `
    Puppet::Parser::Functions.newfunction(:old_word, type: :rvalue) { |(given)| "${word} #{given}" }`,
  'modules/app/templates/failing.erb': 'one\ntwo\n<% raise "no" %>',
  'modules/app/lib/puppet/functions/word.rb': `
    File.write('${notes}/${word}', "loaded #{$$}\\n", mode: 'a')
    Puppet::Functions.create_function(:word) do
      def word() File.write('${notes}/${word}', "called\\n", mode: 'a'); '${word}' end
    end`,
});

async function compile(server: TestServer, environment: string, facts: object = {}) {
  const { json } = await postCatalog(server.admin, environment, {
    certname: 'web1.test',
    facts: { who: 'me', ...facts },
  });
  const said = (title: string) => parametersOf(json, 'Notify', title)?.message;
  const [worker, parent] = said('worker').split(' ');
  return { worker, parent, word: said('word'), template: said('template'), uuid: json.catalog_uuid };
}

describe('forked compilers', () => {
  beforeEach((context) => needsProgram(context, 'puppet', 'puppet-agent'));
  const site = new Site();
  for (const name of ['red', 'green', 'blue']) site.deploy(name, code(name));
  site.deploy('held', { ...code('held'), 'environment.conf': 'environment_timeout = unlimited' });
  const server = useServer({ flags: { code: site.folder, compileWorkers: 1 } });

  test('more environments than workers stay warm, each with its own plugins', async () => {
    const round = () => Promise.all(['red', 'green', 'blue'].map((name) => compile(server, name)));
    const [first, second] = [await round(), await round()];
    expect(second.map(({ word }) => word)).toEqual(['red for me', 'green for me', 'blue for me']);
    expect(second.map(({ worker }) => worker)).toEqual(first.map(({ worker }) => worker));
    expect(new Set(first.map(({ worker }) => worker)).size).toBe(3);
    expect(new Set(first.map(({ parent }) => parent)).size).toBe(1);
    expect(new Set([...first, ...second].map(({ uuid }) => uuid)).size).toBe(6);
  });

  test("a template calls its own environment's old-style functions, and sees none of our constants", async () => {
    for (const name of ['red', 'green', 'red']) {
      const { template } = await compile(server, name, { template: 'app/old.erb', 'odd-name': 'fact' });
      expect(template).toBe(`${name} fact nil`);
    }
  });

  test('YJIT is on, and a compiler whose machine code has no more room is replaced', async (context) => {
    const before = await compile(server, 'blue', { template: 'app/jit.erb' });
    context.skip(before.template === 'absent', 'This Ruby has no YJIT.');
    expect(before.template).toBe('on');
    expect((await compile(server, 'blue', { template: 'app/wear.erb' })).worker).toBe(before.worker);
    expect((await compile(server, 'blue')).worker).not.toBe(before.worker);
  });

  test("a kept template prints each node's own values, and follows its file", async () => {
    const outside = join(scratchFolder(), 'outside.erb');
    const print = async (template: string, who: string) =>
      (await compile(server, 'red', { template, who })).template;
    expect([await print('app/who.erb', 'a'), await print('app/who.erb', 'b')]).toEqual(['a 1', 'b 1']);
    expect([await print('app/once.erb', 'a'), await print('app/once.erb', 'b')]).toEqual(['a', 'b']);
    expect((await compile(server, 'red', { who: 'you' })).word).toBe('red for you');
    for (const text of ['one', 'two']) {
      writeFileSync(outside, text);
      expect(await print(outside, 'a')).toBe(text);
    }
    await expect(print('app/failing.erb', 'a')).rejects.toThrow(/failing\.erb\\n {2}Line: 3\\n/);
  });

  test("a module's provider can add to one of Puppet's own types, in its environment alone", async () => {
    const manifest = { 'manifests/z.pp': "package { 'a': flavour => 'mint' }" };
    site.deploy('plain', { ...code('plain'), ...manifest }).deploy('extended', {
      ...code('extended'),
      ...manifest,
      'modules/app/lib/puppet/provider/package/mint.rb': 'Puppet::Type.type(:package).newparam(:flavour)',
    });
    expect((await compile(server, 'extended')).word).toBe('extended for me');
    await expect(compile(server, 'plain')).rejects.toThrow("no parameter named 'flavour'");
  });

  test('after a deploy, code is loaded before a node asks, and nothing is run or put to use', async () => {
    const before = { green: await compile(server, 'green'), held: await compile(server, 'held') };
    site.deploy('green', code('lime')).deploy('held', code('released'));
    const noted = (word: string) => existsSync(join(notes, word)) && readFileSync(join(notes, word), 'utf8');
    await vi.waitUntil(() => noted('lime') && noted('released'), PATIENCE);
    const ahead = [noted('lime'), noted('released')];
    expect(await compile(server, 'held')).toMatchObject({ word: 'held for me', worker: before.held.worker });
    await server.admin.request('/puppet-admin-api/v1/environment-cache', { method: 'DELETE' });
    const after = [await compile(server, 'green'), await compile(server, 'held')];
    expect(after.map(({ word }) => word)).toEqual(['lime for me', 'released for me']);
    expect(ahead).toEqual(after.map(({ worker }) => `loaded ${worker}\n`));
    await vi.waitUntil(() => !isRunning(before.green.worker) && !isRunning(before.held.worker), PATIENCE);
  });

  test('compilers end with their parent, and past the memory budget the longest unused goes', async () => {
    const before = await compile(server, 'red');
    process.kill(Number(before.parent), 'SIGKILL');
    await vi.waitUntil(
      () => server.logs.some(({ msg }) => msg === 'the parent of the compilers died'),
      PATIENCE,
    );
    await vi.waitUntil(() => !isRunning(before.worker), PATIENCE);
    const { parent } = await compile(server, 'red');
    await server.restart({ compileWorkers: 2, compileMemoryMib: 1 });
    expect(isRunning(parent)).toBe(false);
    const workers: string[] = [];
    for (const name of ['red', 'blue', 'red', 'green']) workers.push((await compile(server, name)).worker);
    await vi.waitUntil(() => !isRunning(workers[1]), PATIENCE);
    expect(workers.map(isRunning)).toEqual([true, false, true, true]);
  });

  test('a Ruby that cannot fork, and has no YJIT, is started once for each', async () => {
    const folder = writeFiles(scratchFolder(), {
      'no-fork.rb': 'Process.singleton_class.undef_method(:fork)',
      ruby: '#!/bin/sh\ncase "$*" in *--yjit*) exit 1;; esac\nexec ruby -r "$(dirname "$0")/no-fork.rb" "$@"\n',
    });
    chmodSync(join(folder, 'ruby'), 0o755);
    const plain = await startServer({
      flags: { code: site.folder, compileWorkers: 2, puppetRuby: join(folder, 'ruby') },
    });
    const catalogs = await Promise.all(['red', 'blue'].map((name) => compile(plain, name)));
    expect(catalogs).toMatchObject(
      ['red', 'blue'].map((name) => ({ word: `${name} for me`, parent: String(process.pid) })),
    );
  });
});

describe('a change on disk shows in the next request, once the code is watched', () => {
  const site = new Site();
  const outside = scratchFolder();
  const lib = (name: string, path = '') => site.path(name, `modules/app/lib/${path}`);
  const CHANGES: Record<string, (name: string) => void> = {
    edited: (name) => writeFileSync(lib(name, 'facter/own.rb'), 'new'),
    added: (name) => writeFiles(site.path(name), { 'modules/more/lib/new.rb': 'new' }),
    removed: (name) => rmSync(lib(name, 'facter'), { recursive: true }),
    second_name: (name) => writeFileSync(join(outside, name, 'twin.rb'), 'new'),
    linked_module: (name) => writeFileSync(join(outside, name, 'current/module/lib/linked.rb'), 'new'),
    swapped_above: (name) => {
      renameSync(join(outside, name, 'current'), join(outside, name, 'previous'));
      writeFiles(join(outside, name), { 'current/module/lib/linked.rb': 'new' });
    },
  };
  const server = useServer({ flags: { code: site.folder } });

  beforeAll(async () => {
    for (const name of Object.keys(CHANGES)) {
      writeFiles(join(outside, name), { 'current/module/lib/linked.rb': 'old' });
      site.deploy(name, { 'modules/app/lib/facter/own.rb': 'old', 'modules/app/lib/twin.rb': 'old' });
      site.link(name, 'modules/linked', join(outside, name, 'current/module'));
      linkSync(lib(name, 'twin.rb'), join(outside, name, 'twin.rb'));
    }
    mkdirSync(join(outside, 'last'));
    await vi.waitUntil(() => isSettled(statOf(join(outside, 'last'))!), PATIENCE);
  });

  test.for(Object.keys(CHANGES))('%s', async (name) => {
    const look = async () => ({
      listing: (
        await get(server.admin, `file_metadatas/plugins?recurse=true&links=follow&environment=${name}`)
      ).text,
      codeId: (await server.admin.query(`{ environment(name: "${name}") { codeId } }`)).environment.codeId,
    });
    const before = await look();
    for (let repeat = 0; repeat < 3; repeat++) expect(await look()).toEqual(before);
    CHANGES[name](name);
    const after = await look();
    expect(after.listing).not.toBe(before.listing);
    expect(after.codeId).not.toBe(before.codeId);
  });
});
