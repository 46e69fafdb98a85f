import { stat } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { TallyRow, tokens } from '../../subgraphs/users/entities.js';
import { verifyPassword } from '../../subgraphs/users/rules/passwords.js';
import { USER_PASSWORD, useServer } from '../support/server.js';
import { basic, useClock } from './support.js';

const flags = { private: true, lockoutAttempts: 3, lockoutSeconds: 60, sessionSeconds: 600 };
const server = useServer({ flags });
const advance = useClock();

const SIGN_IN = `mutation ($login: String!, $password: String!) {
  signIn(login: $login, password: $password) { secret expiresAt user { login roles } }
}`;
const SET_PASSWORD = `mutation ($login: String!, $current: String) {
  setPassword(login: $login, password: "another passphrase", currentPassword: $current) { login }
}`;
const VIEWER = '{ viewer { login } }';

async function session(login: string) {
  const { signIn } = await server.anonymous.query(SIGN_IN, { login, password: USER_PASSWORD });
  return server.as(signIn.secret);
}

async function statusWith(login: string, password: string) {
  const options = { headers: basic(login, password), json: { query: VIEWER } };
  return (await server.anonymous.request('/graphql', options)).status;
}

describe('sessions', () => {
  test('signing in works on a private server, and signing out ends that session only', async () => {
    const holder = await server.addUser('Sam', ['VIEWER']);
    const { signIn } = await server.anonymous.query(SIGN_IN, { login: 'sam', password: USER_PASSWORD });
    expect(signIn.user).toEqual({ login: 'Sam', roles: ['VIEWER'] });
    const [first, second] = [server.as(signIn.secret), await session('sam')];
    expect(await first.query('{ viewer { tokens { totalCount } } }')).toEqual({
      viewer: { tokens: { totalCount: 1 } },
    });
    expect(await first.query('mutation { signOut }')).toEqual({ signOut: true });
    expect(await holder.query('mutation { signOut }')).toEqual({ signOut: false });
    expect(await first.errorCode(VIEWER)).toBe('UNAUTHENTICATED');
    expect([await second.errorCode(VIEWER), await holder.errorCode(VIEWER)]).toEqual([undefined, undefined]);
  });

  test('a token is no password', async () => {
    const narrow = await server.addUser('narrow', [], ['READ']);
    expect(await server.anonymous.errorCode(SIGN_IN, { login: 'narrow', password: narrow.token })).toBe(
      'UNAUTHENTICATED',
    );
  });

  test('a session expires and is swept, and a token made in it lives on', async () => {
    await server.addUser('brief');
    const browser = await session('brief');
    const { createToken } = await browser.query('mutation { createToken { secret } }');
    advance(601);
    expect(await browser.errorCode(VIEWER)).toBe('UNAUTHENTICATED');
    const users = server.subgraph('users');
    const stored = () => users.services.database.countRows(tokens, sql`userKey = 'brief'`);
    expect(await stored()).toBe(3);
    await users.runJob('sweep-sessions');
    expect(await stored()).toBe(2);
    expect(await server.as(createToken.secret).query(VIEWER)).toEqual({ viewer: { login: 'brief' } });
  });

  test('the 101st session ends the oldest', async () => {
    await server.addUser('many');
    const sessions = [];
    for (let count = 0; count < 101; count++) sessions.push(await session('many'));
    expect([await sessions[0].errorCode(VIEWER), await sessions[1].errorCode(VIEWER)]).toEqual([
      'UNAUTHENTICATED',
      undefined,
    ]);
  });
});

describe('the lockout', () => {
  test('counts every door together, spares tokens, and ends by itself', async () => {
    const holder = await server.addUser('locked');
    expect(await statusWith('locked', USER_PASSWORD)).toBe(200);
    expect(await statusWith('LOCKED', 'wrong')).toBe(401);
    expect(await server.anonymous.errorCode(SIGN_IN, { login: 'locked', password: 'wrong' })).toBe(
      'UNAUTHENTICATED',
    );
    expect(await statusWith('locked', USER_PASSWORD)).toBe(200);
    expect(await holder.errorCode(SET_PASSWORD, { login: 'locked', current: 'wrong' })).toBe(
      'BAD_USER_INPUT',
    );

    expect(await statusWith('locked', USER_PASSWORD)).toBe(403);
    const { errors } = await server.anonymous.execute(SIGN_IN, { login: 'locked', password: USER_PASSWORD });
    expect(errors?.[0].extensions).toEqual({ code: 'FORBIDDEN', reason: 'LOCKED_OUT' });
    expect(await statusWith('locked', holder.token!)).toBe(200);
    advance(59);
    expect(await statusWith('locked', 'wrong')).toBe(403);
    advance(2);
    expect(await statusWith('locked', USER_PASSWORD)).toBe(200);
    const users = server.subgraph('users');
    advance(31 * 86_400);
    await users.runJob('sweep-tallies');
    expect(await users.services.database.getRepository(TallyRow).count()).toBe(0);
  });

  test('treats a login that does not exist like any other', async () => {
    const statuses = [];
    for (let count = 0; count < 4; count++) statuses.push(await statusWith('nobody'.repeat(50), 'wrong'));
    expect(statuses).toEqual([401, 401, 401, 403]);
  });

  test('gives a burst of guesses no more tries, even with a remembered password among them', async () => {
    await server.addUser('burst');
    await statusWith('burst', USER_PASSWORD);
    const guesses = Array.from({ length: 20 }, (_, index) => statusWith('burst', `guess ${index}`));
    await Promise.race(guesses);
    expect(await statusWith('burst', USER_PASSWORD)).toBe(403);
    expect((await Promise.all(guesses)).filter((status) => status === 401)).toHaveLength(3);
  });

  test('lets a burst of right passwords through', async () => {
    await server.addUser('eager');
    const statuses = await Promise.all(Array.from({ length: 20 }, () => statusWith('eager', USER_PASSWORD)));
    expect(statuses).toEqual(Array(20).fill(200));
  });
});

describe('passwords', () => {
  test('a change needs the old one, and ends it and the other sessions at once', async () => {
    await server.addUser('changer');
    const [own, other] = [await session('changer'), await session('changer')];
    expect(await own.errorCode(SET_PASSWORD, { login: 'changer' })).toBe('BAD_USER_INPUT');
    expect(await own.errorCode(SET_PASSWORD, { login: 'admin', current: 'x' })).toBe('FORBIDDEN');
    await own.query(SET_PASSWORD, { login: 'changer', current: USER_PASSWORD });
    expect([await own.errorCode(VIEWER), await other.errorCode(VIEWER)]).toEqual([
      undefined,
      'UNAUTHENTICATED',
    ]);
    expect(await statusWith('changer', USER_PASSWORD)).toBe(401);
    expect(await statusWith('changer', 'another passphrase')).toBe(200);
  });

  test("an admin's reset lifts a lockout", async () => {
    await server.addUser('forgetful');
    for (let count = 0; count < 3; count++) await statusWith('forgetful', 'wrong');
    await server.admin.query(SET_PASSWORD, { login: 'forgetful' });
    expect(await statusWith('forgetful', 'another passphrase')).toBe(200);
  });

  const set = (login: string, password: string) =>
    server.admin.errorCode(
      'mutation ($login: String!, $password: String!) { setPassword(login: $login, password: $password) { login } }',
      { login, password },
    );

  test('are the same with what a file adds around them, and with accents apart', async () => {
    await server.addUser('saved');
    await set('saved', '\ufeffcafe\u0301 au lait \r\n');
    expect([
      await statusWith('saved', 'café au lait'),
      await statusWith('saved', 'café au lait\r'),
      await statusWith('saved', 'caféaulait'),
    ]).toEqual([200, 200, 401]);
  });

  test.each(['two lines\nof text', 'caf\ufffd au lait', 'U\0T\0F\0-\0 \0', '  short \r\n'])(
    'cannot be %j',
    async (password) => {
      expect(await set('admin', password)).toBe('BAD_USER_INPUT');
    },
  );

  test('being guessed at, do not keep a file read waiting', async () => {
    let checked = 0;
    const guesses = Array.from({ length: 10 }, () => verifyPassword('guess', null).then(() => checked++));
    await new Promise(setImmediate);
    await stat('.');
    // With every thread hashing, seven checks would have to end first.
    expect(checked).toBeLessThan(7);
    await Promise.all(guesses);
  });

  test('never reach the log', async () => {
    await server.addUser('quiet');
    await session('quiet');
    await statusWith('quiet', 'a wrong passphrase');
    expect(JSON.stringify(server.logs)).not.toContain('passphrase');
  });
});
