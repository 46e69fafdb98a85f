import { expect, test } from 'vitest';
import { networkOf } from '../../subgraphs/users/rules/networks.js';
import { ADMIN_PASSWORD, USER_PASSWORD, useServer } from '../support/server.js';
import { basic, useClock } from './support.js';

// Two tries for a login at an address, and ten for each alone. The addresses are only words in a header.
const server = useServer({ flags: { lockoutAttempts: 2, trustedProxies: '127.0.0.1' }, topology: 'split' });
const advance = useClock();

async function status(address: string, login: string, password: string) {
  const headers = { ...basic(login, password), 'x-forwarded-for': address };
  return (await server.anonymous.request('/v3/modules', { headers })).status;
}

test('a stranger who guesses at the admin locks only themselves out, by every way in', async () => {
  const headers = { 'x-forwarded-for': '192.0.2.1' };
  const query = 'mutation { signIn(login: "admin", password: "wrong") { secret } }';
  await server.anonymous.request('/graphql', { headers, json: { query } });
  await server.anonymous.request('/graphql/session', {
    headers,
    json: { login: 'admin', password: 'wrong' },
  });
  for (let count = 0; count < 20; count++) expect(await status('192.0.2.1', 'admin', 'wrong')).toBe(403);
  expect(await status('192.0.2.1', 'admin', ADMIN_PASSWORD)).toBe(403);
  expect(await status('192.0.2.2, 192.0.2.1', 'admin', ADMIN_PASSWORD)).toBe(403);
  expect(await status('192.0.2.2', 'admin', ADMIN_PASSWORD)).toBe(200);
  expect(server.logs).toContainEqual(
    expect.objectContaining({ msg: 'too many wrong passwords', address: '192.0.2.1' }),
  );
});

test('an address that tries many logins at once is stopped, except for those who work there', async () => {
  for (const login of ['resident', 'visitor']) await server.addUser(login);
  expect(await status('2001:db8::1', 'resident', USER_PASSWORD)).toBe(200);
  const guesses = Array.from({ length: 15 }, (_, n) => status(`2001:db8::${n + 2}`, `login${n}`, 'wrong'));
  expect((await Promise.all(guesses)).filter((code) => code === 401)).toHaveLength(10);
  expect(await status('2001:db8::99', 'visitor', USER_PASSWORD)).toBe(403);
  expect(await status('2001:db8::99', 'resident', USER_PASSWORD)).toBe(200);
  expect(await status('2001:db8:0:1::1', 'visitor', USER_PASSWORD)).toBe(200);
});

test('guesses from many addresses close a login, except where it signed in within 30 days', async () => {
  await server.addUser('target');
  await status('192.0.2.10', 'target', USER_PASSWORD);
  advance(20 * 86_400);
  await status('192.0.2.11', 'target', USER_PASSWORD);
  advance(20 * 86_400);
  const guesses = Array.from({ length: 15 }, (_, n) => status(`198.51.100.${n}`, 'target', 'wrong'));
  expect((await Promise.all(guesses)).filter((code) => code === 401)).toHaveLength(10);
  expect(await status('192.0.2.10', 'target', USER_PASSWORD)).toBe(403);
  expect(await status('192.0.2.11', 'target', USER_PASSWORD)).toBe(200);
  await server.admin.query(
    'mutation { setPassword(login: "target", password: "a new passphrase") { login } }',
  );
  expect(await status('192.0.2.10', 'target', 'a new passphrase')).toBe(200);
});

test.for([
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['192.0.2.1:50123', '192.0.2.1'],
  ['[2001:DB8:0:7::1]:50123', '2001:db8:0:7::/64'],
  ['fe80::1%eth0', 'fe80::/64'],
  ['_hidden', 'unknown'],
])('%s counts as %s', ([address, network]) => {
  expect(networkOf(address)).toBe(network);
});
