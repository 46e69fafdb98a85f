import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fleetgraph } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { ADMIN_PASSWORD, ADMIN_TOKEN, useServer } from '../support/server.js';
import { basic } from './support.js';

const server = useServer({ flags: { lockoutAttempts: 1 } });

function command(line: string, input?: string | Buffer, token = ADMIN_TOKEN) {
  return fleetgraph(line.split(' '), { env: { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: token }, input });
}

async function json(line: string, input?: string | Buffer, token?: string) {
  const { code, stdout, stderr } = await command(`${line} --json`, input, token);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

async function signsIn(login: string, password: string) {
  return (await server.anonymous.request('/user', { headers: basic(login, password) })).status;
}

test('users are added, given roles and organizations, listed and removed', async () => {
  const { password } = await json('user add ann --role Operator --name Ann');
  expect(await signsIn('ann', password)).toBe(200);
  expect((await command('user roles ann viewer,admin')).stdout).toBe('ann: viewer,admin\n');
  await command('user org add acme');
  await command('user org join acme ann');
  expect((await command('user list --search ann')).stdout).toMatch(
    /^LOGIN .*\nann +Ann +- +viewer,admin +acme\n$/,
  );
  expect(await json('user org list')).toEqual([{ login: 'acme', displayName: null, memberCount: 1 }]);
  await command('user org leave acme ann');
  expect([await json('user org list acme'), await json('user roles ann --none')]).toEqual([
    [],
    { login: 'ann', roles: [] },
  ]);
  await command('user remove ann');
  expect(await command('user roles ann')).toMatchObject({
    code: 1,
    stderr: 'fleetgraph: There is no user named "ann".\n',
  });
});

test('a password from a file saved on Windows gets a first token, which is listed and revoked', async () => {
  await json('user add win --password-stdin', Buffer.from('\ufeffpäss phrase\r\n\r\n', 'utf16le'));
  const made = await json(
    'token add --user win --password-stdin --scope user --days 2 --note laptop',
    'päss phrase\n',
    '',
  );
  const { secret, ...listed } = made;
  expect(Math.round((Date.parse(made.expiresAt) - Date.now()) / 3600_000)).toBe(48);
  expect(await json('token list', undefined, secret)).toEqual([
    { ...listed, note: 'laptop', scopes: ['USER'], lastUsedAt: expect.any(String) },
  ]);
  await json('user password win --password-stdin', 'the next phrase\npäss phrase\n', secret);
  expect(await signsIn('win', 'the next phrase')).toBe(200);
  await command(`token revoke ${made.id}`);
  expect(await command('token list', undefined, secret)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^fleetgraph: Bad credentials. Run "fleetgraph login/),
  });
});

test('a password in a code page is refused, not guessed at', async () => {
  expect(
    await command('user add dos --password-stdin', Buffer.from('p\x84ss phrase', 'latin1')),
  ).toMatchObject({
    code: 1,
    stderr: 'fleetgraph: Standard input is neither UTF-8 nor UTF-16. Save the password as UTF-8.\n',
  });
});

test('an application is added, listed and removed', async () => {
  const query = (await command('token app add Board')).stdout.trim();
  expect((await server.anonymous.request(`/meta?${query}`)).headers['x-ratelimit-limit']).toBe('5000');
  const [{ clientId }] = await json('token app list');
  await command(`token app remove ${clientId}`);
  expect((await server.anonymous.request(`/meta?${query}`)).status).toBe(401);
});

test('a wrong word is a usage error that lists the right ones', async () => {
  expect(await command('user add x --role king')).toMatchObject({
    code: 2,
    stderr: 'fleetgraph: "king" is not one of admin, operator, viewer.\n',
  });
});

test('whoever holds the data resets a lost, locked admin password while the server runs', async () => {
  expect([
    await signsIn('admin', ADMIN_PASSWORD),
    await signsIn('admin', 'forgotten'),
    await signsIn('admin', ADMIN_PASSWORD),
  ]).toEqual([200, 401, 403]);
  const { database } = server.flags;
  const { password } = await json(
    `user reset-password --data ${server.data}${database ? ` --database ${database}` : ''}`,
    undefined,
    '',
  );
  expect([await signsIn('admin', password), await signsIn('admin', ADMIN_PASSWORD)]).toEqual([200, 401]);
});

test('a reset in the wrong folder says so, and makes no database there', async () => {
  const folder = scratchFolder();
  const { code, stderr } = await command(`user reset-password --data ${folder}`);
  expect([code, stderr, readdirSync(folder)]).toEqual([
    1,
    expect.stringContaining('There is no database at'),
    [],
  ]);
});
