import { afterAll, beforeAll, expect, test } from 'vitest';
import { readPuppetfile } from '../../cli/module/puppetfile.js';
import { useMockForge } from '../support/mock-forge.js';
import { fleetgraph } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, TestServer } from '../support/server.js';

const upstream = useMockForge();
const server = new TestServer({ flags: { forgeUpstreamRefresh: 0 } });

beforeAll(async () => {
  server.flags.forgeUpstream = upstream.url;
  await server.start();
  await upstream.add('far-web', '0.9.0', { 'far/gone': '1.x' });
  await upstream.add('far-web', '1.0.0', { 'far/lib': '1.x' });
  await upstream.add('far-web', '2.0.0', { 'far/lib': '2.x', 'far/base': '1.x' });
  for (const version of ['1.0.0', '1.5.0', '2.0.0'])
    await upstream.add('far-lib', version, { 'far/base': '>= 1.0.0' });
  for (const slug of ['far-base', 'far-db']) await upstream.add(slug, '1.0.0');
});

afterAll(() => server.remove());

const command = (...args: string[]) =>
  fleetgraph(['module', ...args], { env: { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: ADMIN_TOKEN } });
const fetchFor = (Puppetfile: string | Buffer, ...flags: string[]) =>
  command('fetch', writeFiles(scratchFolder(), { Puppetfile }), ...flags);

test('fetch keeps what a Puppetfile needs, waits when asked to, and counts no download', async () => {
  upstream.refusal = { status: 429, headers: { 'retry-after': '1' }, times: 1 };
  const source =
    "\ufeffmod 'far/web', '1.0.0'\r\nmod 'far-db'\r\nmod 'site', git: 'https://git.example.com/site'\r\n";
  const kept = ['far-base-1.0.0', 'far-db-1.0.0', 'far-lib-1.5.0', 'far-web-1.0.0'];
  expect(await fetchFor(Buffer.from(source, 'utf16le'))).toMatchObject({
    code: 0,
    stdout: `${kept.join('\n')}\n4 kept, 1 skipped, 0 failed.\n`,
    stderr: expect.stringMatching(/^Waiting 1 s.*\nskipped: site: .*\n$/),
  });
  await server.subgraph('modules').runJob('store-downloads');
  expect(await server.admin.query('{ modulePublisher(login: "far") { downloads } }')).toEqual({
    modulePublisher: { downloads: 0 },
  });

  upstream.refusal = { status: 500 };
  for (const path of [...kept.map((slug) => `/v3/files/${slug}.tar.gz`), '/v3/releases?module=far-gone'])
    expect((await server.anonymous.request(path)).status, path).toBe(200);
});

test('fetch keeps pins that break a range, and names what it could not get', async () => {
  const { code, stdout } = await fetchFor(
    "mod 'far-web', :latest\nmod 'far-lib', '1.0.0'\nmod 'far-db', '7.0.0'\nmod 'ownerless'",
    '--json',
  );
  expect([code, JSON.parse(stdout)]).toEqual([
    1,
    {
      kept: ['far-base-1.0.0', 'far-lib-1.0.0', 'far-web-2.0.0'],
      skipped: [],
      failed: [
        { name: 'far-db 7.0.0', reason: expect.stringContaining('not in this Forge') },
        { name: 'ownerless', reason: expect.stringContaining('needs its owner') },
      ],
      warnings: [expect.stringContaining('No release of far-lib')],
    },
  ]);
});

test('rules are set and listed from the command line', async () => {
  await Promise.all([command('upstream', 'allow', 'Vendor'), command('upstream', 'block', 'vendor/web')]);
  expect((await command('upstream', 'list')).stdout).toBe(
    'NAME        UPSTREAM\nvendor      allowed\nvendor-web  blocked\n',
  );
});

test.for([
  ['mod "a/b", "1.0.0" # mod "c/d"', '1.0.0'],
  ["mod('a/b',\n  # pinned\n  '1.0.0')", '1.0.0'],
  ["mod 'a/b', type: 'forge',\n version: '1.0.0'", '1.0.0'],
  ["mod 'a/b', { :type => :forge, :version => :latest }", null],
  ["mod 'a/b', '>= 1.0.0', '< 2.0.0'", '>= 1.0.0 < 2.0.0'],
  ["mod 'a/b', '1.0.0', :sha256sum => 'ab'", '1.0.0'],
  ["=begin\nmod 'c/d'\n=end\nmoduledir 'm'; mod 'a/b'\n__END__\nif", null],
  [
    "base = 'x'\nmod 'a/b'\nmod 'c',\n  :git => \"#{base}/c#d\",\n  :ref => ENV['REF']\nmod 'e', local: true",
    null,
  ],
] as const)('a Puppetfile may say %j', ([source, version]) => {
  expect(readPuppetfile(source, 'Puppetfile').modules.filter(({ fromForge }) => fromForge)).toEqual([
    { name: 'a/b', fromForge: true, version },
  ]);
});

test.for([
  "mod 'a/b', version",
  'mod "a/#{name}"',
  "mod 'a/b' if old",
  "mod 'a/b', '1.0.0' if old",
  'if old',
  "mod 'a/b' '1.0.0'",
])('a Puppetfile that says %j is refused by line', (line) => {
  expect(() => readPuppetfile(`mod 'c/d',\n  '1.0.0'\n${line}\n`, 'Puppetfile')).toThrow(
    'Puppetfile, line 3:',
  );
});
