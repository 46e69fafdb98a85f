import { once } from 'node:events';
import { createServer, get } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Command } from 'commander';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { addSettings } from '../../cli/options.js';
import { Settings } from '../../platform/settings.js';
import { moduleSettings } from '../../subgraphs/modules/settings.js';
import { Upstreams } from '../../subgraphs/modules/upstream/upstreams.js';
import { useMockForge } from '../support/mock-forge.js';
import { TestServer } from '../support/server.js';

const first = useMockForge();
const second = useMockForge();
const mirror = new TestServer({ flags: { forgeUpstreamRefresh: 0 } });

beforeAll(async () => {
  mirror.flags.forgeUpstream = `${first.url},${second.url}`;
  await mirror.start();
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

afterAll(() => mirror.remove());

const request = (path: string) => mirror.anonymous.request(path);
const versionsOf = async (slug: string) =>
  (await request(`/v3/releases?module=${slug}&sort_by=version`)).json.results?.map(({ version }) => version);

function connect(forgeUpstream: string, variables = {}) {
  const upstreams = Upstreams.from(new Settings({ forgeUpstream, forgeUpstreamTimeout: 1 }, variables))!;
  onTestFinished(() => upstreams.close());
  return upstreams.forges;
}

describe('several upstreams', () => {
  test('are tried in turn, and the first that has a module supplies all of it', async () => {
    await first.add('both-web', '1.0.0');
    await second.add('both-web', '9.0.0');
    await second.add('both-db', '2.0.0');
    expect([await versionsOf('both-web'), second.asked]).toEqual([['1.0.0'], []]);
    expect([await versionsOf('both-db'), await versionsOf('both-none')]).toEqual([['2.0.0'], []]);
    expect((await request('/v3/files/both-db-2.0.0.tar.gz')).status).toBe(200);
    expect(first.asked.filter(({ url }) => url.includes('/files/'))).toEqual([]);
  });

  test('one that fails is passed over, and takes the module back once it answers', async () => {
    await first.add('late-web', '1.0.0');
    await second.add('late-web', '9.0.0');
    first.refusal = { status: 500 };
    expect((await request('/v3/files/late-web-9.0.0.tar.gz')).status).toBe(200);
    const { status, json } = await request('/v3/modules/late-none');
    expect([status, json.message]).toEqual([503, 'The upstream Forge number 1 answered 500.']);
    first.refusal = null;
    expect(await versionsOf('late-web')).toEqual(['1.0.0']);
  });

  test('one that fails is not passed over for an owner that it has supplied', async () => {
    await first.add('inner-web', '1.0.0');
    for (const slug of ['inner-web', 'inner-db']) await second.add(slug, '9.0.0');
    await versionsOf('inner-web');
    first.refusal = { status: 500 };
    expect(await versionsOf('inner-web')).toEqual(['1.0.0']);
    expect([(await request('/v3/modules/inner-db')).status, second.asked]).toEqual([503, []]);
  });

  test.for([
    ['a', ['Bearer a', undefined]],
    [',b', [undefined, 'Bearer b']],
    ['a, b', ['Bearer a', 'Bearer b']],
  ] as const)('each gets only its own token of "%s"', async ([tokens, sent]) => {
    for (const forge of connect(`${first.url},${second.url}`, { FLEETGRAPH_FORGE_UPSTREAM_TOKEN: tokens }))
      await forge.readModule('any-web');
    expect([first, second].map(({ asked }) => asked[0].authorization)).toEqual(sent);
  });

  test('may be given as a list or by repeating the flag, and a password may hold a comma', () => {
    const command = new Command();
    const read = addSettings(command, [moduleSettings]);
    const flags = [
      '--forge-upstream',
      'http://u:a,b@one.test/, http://two.test',
      '--forge-upstream',
      'http://u:c@three.test',
    ];
    command.parse(flags, { from: 'user' });
    expect(read().of(moduleSettings).forgeUpstream).toEqual([
      'http://u:a,b@one.test',
      'http://two.test',
      'http://u:c@three.test',
    ]);
    expect(() => connect(`${first.url}/forge,two.test`)).toThrow('--forge-upstream must be');
    expect(() => connect(`${first.url},${second.url}`, { FLEETGRAPH_FORGE_UPSTREAM_TOKEN: 'a,b,c' })).toThrow(
      'more tokens',
    );
  });
});

describe('Retry-After', () => {
  const now = Date.parse('2030-01-01T00:00:00Z');

  test.for([
    [429, '60', 60],
    [503, 'Tue, 01 Jan 2030 00:02:00 GMT', 120],
    [429, 'soon', 10],
    [429, '999999', 3600],
  ] as const)('on a %i, "%s" leaves the Forge alone for %i s', async ([status, header, seconds]) => {
    vi.useFakeTimers({ toFake: ['Date'], now });
    first.refusal = { status, headers: { 'retry-after': header }, times: 1 };
    const [forge] = connect(first.url);
    for (let lookup = 0; lookup < 10; lookup++) {
      await expect(forge.readModule(`any-m${lookup}`)).rejects.toMatchObject({
        details: { retryAfterSeconds: seconds },
      });
    }
    expect(first.asked).toHaveLength(1);
    vi.setSystemTime(now + seconds * 1000);
    expect(await forge.readModule('any-web')).toBeNull();
  });

  test('is passed on to the client', async () => {
    // A pause that began in the past is over for the tests that follow.
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 61_000 });
    second.refusal = { status: 429, headers: { 'retry-after': '60' } };
    const { status, headers } = await request('/v3/modules/busy-web');
    expect([status, headers['retry-after']]).toEqual([503, '60']);
  });
});

describe('a proxy', () => {
  const seen: string[] = [];
  let isSilent = false;
  const proxy = createServer(({ url = '', headers }, response) => {
    seen.push(`GET ${headers['proxy-authorization']}`);
    if (!isSilent) get(url, (answer) => answer.pipe(response.writeHead(answer.statusCode!)));
  }).on('connect', ({ url }, socket) => {
    seen.push(`CONNECT ${url}`);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  const proxyHost = () => `127.0.0.1:${(proxy.address() as AddressInfo).port}`;

  beforeAll(async () => {
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    await first.add('proxied-web', '1.0.0');
  });
  afterEach(() => {
    seen.length = 0;
    isSilent = false;
  });
  afterAll(() => proxy.close().closeAllConnections());

  test('in HTTP_PROXY carries plain requests, with its own credentials', async () => {
    vi.stubEnv('http_proxy', `ops:secret@${proxyHost()}`);
    expect((await connect(first.url)[0].readModule('proxied-web'))?.releases).toHaveLength(1);
    expect(seen).toEqual(Array(2).fill(`GET Basic ${btoa('ops:secret')}`));
  });

  test('in HTTPS_PROXY is asked for a tunnel, and its refusal is named', async () => {
    vi.stubEnv('HTTPS_PROXY', `http://${proxyHost()}`);
    const { host } = new URL(first.url);
    await expect(connect(`https://${host}`)[0].readModule('proxied-web')).rejects.toThrow(
      '(the proxy answered 403)',
    );
    expect(seen).toEqual([`CONNECT ${host}`]);
  });

  test.for(['example.com, 127.0.0.1', '::1/128,127.0.0.0/8', 'example.com,*'])(
    'is passed by with NO_PROXY=%s',
    async (value) => {
      vi.stubEnv('HTTP_PROXY', proxyHost());
      vi.stubEnv('NO_PROXY', value);
      expect([(await connect(first.url)[0].readModule('proxied-web'))?.slug, seen]).toEqual([
        'proxied-web',
        [],
      ]);
    },
  );

  test('that is silent is given up on like a silent Forge', async () => {
    vi.stubEnv('HTTP_PROXY', proxyHost());
    isSilent = true;
    await expect(connect(first.url)[0].readModule('proxied-web')).rejects.toThrow('HEADERS_TIMEOUT');
  });

  test('with a bad address stops the start, and is not quoted', () => {
    vi.stubEnv('HTTPS_PROXY', 'ftp://ops:secret@127.0.0.1');
    expect(() => connect(first.url)).toThrow(/^HTTPS_PROXY must be a proxy's address, such as \S+$/);
  });
});
