import { once } from 'node:events';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { freePort } from '../../scripts/mariadb.js';
import { TestClient } from '../support/client.js';
import { SERVER_VARIABLES, startProcess } from '../support/process.js';
import { fleetgraph } from '../support/programs.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

async function emptyStore() {
  const scratch = await scratchDatabase();
  onTestFinished(() => scratch.drop());
  return { FLEETGRAPH_DATA: scratchFolder(), FLEETGRAPH_DATABASE: scratch.url };
}

async function failure(args: string[], env = {}) {
  const { code, stdout, stderr } = await fleetgraph(['serve', ...args], {
    env: { ...SERVER_VARIABLES, FLEETGRAPH_LOG_LEVEL: 'warn', ...env },
  });
  expect(stdout).toBe('');
  return `${code} ${stderr}`;
}

describe('a start that cannot work says why in one sentence', () => {
  test('a bad flag or variable', async () => {
    expect(await failure(['--prot', '1'])).toBe(
      "2 fleetgraph: unknown option '--prot' (Did you mean --port?)\n",
    );
    expect(await failure(['--port', 'http'])).toBe(
      '2 fleetgraph: --port must be a whole number from 0 to 65535.\n',
    );
    expect(await failure([], { FLEETGRAPH_PRIVATE: 'maybe' })).toBe(
      '2 fleetgraph: FLEETGRAPH_PRIVATE must be true or false.\n',
    );
  });

  test('a port in use', async () => {
    const holder = createServer().listen(0, '127.0.0.1');
    await once(holder, 'listening');
    onTestFinished(() => void holder.close());
    const { port } = holder.address() as any;
    expect(await failure(['--port', `${port}`])).toBe(
      `1 fleetgraph: Port ${port} is already in use; choose another with --port.\n`,
    );
  });

  test('an unreachable database, without its password', async () => {
    const place = `127.0.0.1:${await freePort()}`;
    expect(await failure(['--database', `mysql://fleet:hunter2@${place}/fleet`])).toBe(
      `1 fleetgraph: Cannot use the database at ${place}/fleet: connect ECONNREFUSED ${place}.\n`,
    );
  });
});

test('the first start shows the admin secrets once, and they survive a restart and a new key', async () => {
  const env = { ...(await emptyStore()), FLEETGRAPH_ADMIN_PASSWORD: '', FLEETGRAPH_ADMIN_TOKEN: '' };
  const keyFile = join(env.FLEETGRAPH_DATA, 'master.key');
  const first = await startProcess(['serve'], env);
  await expect.poll(() => first.output.stdout).toContain('Try next');
  const token = /Token +([0-9a-f]{64})/.exec(first.output.stdout)![1]!;
  const ca = (await first.anonymous.request('/puppet-ca/v1/certificate/ca')).text;
  expect(await first.stop()).toBe(0);
  expect(first.output.stderr).not.toContain(token);
  expect(statSync(keyFile).mode & 0o777).toBe(0o600);

  const oldKey = readFileSync(keyFile, 'utf8');
  expect((await fleetgraph(['rotate-key'], { env })).code).toBe(0);
  const newKey = readFileSync(keyFile, 'utf8');
  rmSync(keyFile);
  expect(await failure([], env)).toMatch(
    /^1 fleetgraph: This database needs its master key, but .* is missing.*\.\n$/,
  );
  expect(await failure([], { ...env, FLEETGRAPH_MASTER_KEY: oldKey })).toMatch(
    /^1 fleetgraph: The master key is not the one.*\.\n$/,
  );

  writeFileSync(keyFile, Buffer.from(`\ufeff${newKey.trim()}\r\n`, 'utf16le'));
  const second = await startProcess(['serve'], env);
  expect(second.output.stdout).not.toContain('Created the user');
  expect(await new TestClient(() => second.url, token).query('{ viewer { login } }')).toEqual({
    viewer: { login: 'admin' },
  });
  expect((await second.anonymous.request('/puppet-ca/v1/certificate/ca')).text).toBe(ca);
  expect(ca).toContain('BEGIN CERTIFICATE');
});

test('a signal, even one sent to npm start, lets a running request finish', async () => {
  const npmStart = ['npm', 'start', '--ignore-scripts', '--offline', '--prefix', packagePath()];
  const server = await startProcess([], { ...(await emptyStore()), HOME: scratchFolder() }, npmStart);
  const body = JSON.stringify({ query: '{ user(login: "admin") { login } }' });
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1').setEncoding('utf8');
  socket.write(
    `POST /graphql HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n`,
  );
  await once(socket, 'data');
  const stopped = server.stop('SIGTERM');
  await expect.poll(() => server.output.stderr, { timeout: 20_000 }).toContain('stopping');
  socket.write(body);
  expect((await socket.toArray()).join('')).toContain('{"data":{"user":{"login":"admin"}}}');
  expect(await stopped).toBe(0);
});
