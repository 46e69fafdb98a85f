import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { Settings, flagName } from '../../platform/settings.js';
import { coreSettings } from '../../platform/core-settings.js';
import { certificateSettings } from '../../subgraphs/certificates/settings.js';
import { charmSettings } from '../../subgraphs/charms/settings.js';
import { environmentSettings } from '../../subgraphs/environments/settings.js';
import { uploadCharm } from '../support/charms.js';
import { TestClient } from '../support/client.js';
import { fleetCode } from '../support/fleet.js';
import { startProcess } from '../support/process.js';
import { CLI } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { LIMITS, LOWERED } from './limits.js';

const HEAP_MIB = 256;
const RESIDENT_MIB = 512;

/** The keys that an error has in each API, by the start of the path. The CA's errors are plain text. */
const ERROR_KEYS: [string, string[] | null][] = [
  ['/graphql', ['errors']],
  ['/v3', ['message']],
  ['/v4', ['Message', 'Code']],
  ['/puppet-ca', null],
  ['/puppet', ['message', 'issue_kind']],
  ['/inventory', ['kind', 'msg', 'details']],
  ['/', ['message']],
];

function docsPage(name: string) {
  return readFileSync(packagePath('docs', `${name}.md`), 'utf8').replaceAll(/ +/g, ' ');
}

/** Sends some bytes and then nothing, and gives what the server said before it hung up. */
async function stall(url: string, bytes: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  let answer = '';
  socket
    .on('data', (text) => (answer += text))
    .on('error', () => {})
    .write(bytes);
  await new Promise((resolve) => socket.on('close', resolve));
  return answer;
}

test('the docs give each limit that is tried, and the defaults of those that are lowered', () => {
  for (const [page, limits] of Object.entries(LIMITS)) {
    const section = docsPage(page).split('## Limits').at(-1)!;
    expect(
      limits.map(([documented]) => documented).filter((words) => !section.includes(words)),
      page,
    ).toEqual([]);
  }
  const defaults = new Settings({}).of({
    ...coreSettings,
    ...certificateSettings,
    ...charmSettings,
    ...environmentSettings,
  });
  expect(defaults).toMatchObject({
    maxCharmMib: 1024,
    maxBucketFileMib: 256,
    maxPendingRequests: 10_000,
    headerTimeout: 30,
    bodyMemoryMib: 256,
  });
  expect(docsPage('operations')).toContain('64 KiB, within 30 seconds');
});

test(
  'under a memory cap, a request past any limit is refused and the server goes on',
  { timeout: 400_000 },
  async () => {
    const flags = Object.entries(LOWERED).flatMap(([key, value]) => [flagName(key), String(value)]);
    const { admin, url, pid, output } = await startProcess(
      ['serve', '--data', scratchFolder(), '--code', fleetCode(), ...flags],
      {},
      // Node 24 would give young objects more room than Node 20 does.
      [process.execPath, `--max-old-space-size=${HEAP_MIB}`, '--max-semi-space-size=16', CLI],
    );
    const slowClients = Promise.all([
      stall(url, ''),
      stall(url, 'GET /healthz HTTP/1.1\r\nHost: a\r\n'),
      stall(url, `GET /healthz HTTP/1.1\r\nHost: a\r\nPadding: ${'x'.repeat(64 * 1024)}\r\n\r\n`),
      // The first bytes of a TLS handshake.
      stall(/https:\/\/[^/\s]+/.exec(output.stdout)![0], '\x16\x03\x01'),
    ]);
    await uploadCharm(admin, '~acme/trusty/small');
    await admin.request('/user/repos', { json: { name: 'notes' } });

    let lastPath = '';
    const watched = new (class extends TestClient {
      override request(path: string, options) {
        return super.request((lastPath = path), options);
      }
    })(() => url, admin.token);

    for (const [page, limits] of Object.entries(LIMITS)) {
      for (const [documented, send, status, words] of limits) {
        const answer = await send(watched).catch((cause) => {
          throw new Error(`No answer past "${documented}":\n${output.stderr.slice(-2000)}`, { cause });
        });
        const what = `${page}: ${documented}`;
        const [, keys] = ERROR_KEYS.find(([start]) => lastPath.startsWith(start))!;
        expect
          .soft(`${answer.status} ${answer.text.slice(0, 2000)}`, what)
          .toMatch(new RegExp(`^${status} .*${words}`, 's'));
        if (keys) expect.soft(Object.keys(answer.json), what).toEqual(expect.arrayContaining(keys));
        else expect.soft(answer.headers['content-type'], what).toMatch(/^text\/plain/);
      }
    }

    const timedOut = expect.stringMatching(/^HTTP\/1.1 408 .*1 seconds for its headers/s);
    expect(await slowClients).toEqual([
      timedOut,
      timedOut,
      expect.stringMatching(/^HTTP\/1.1 431 .*limit of 64 KiB/s),
      '',
    ]);
    expect(await admin.query('{ charm(id: "~acme/small") { name } }')).toEqual({ charm: { name: 'small' } });
    expect(output.stdout + output.stderr).not.toContain('"level":"error"');
    if (existsSync('/proc')) {
      const [, peakKib] = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))!;
      expect(Number(peakKib) / 1024).toBeLessThan(RESIDENT_MIB);
    }
  },
);
