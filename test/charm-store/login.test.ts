import fc from 'fast-check';
import library from 'macaroon';
import { beforeAll, describe, expect, test } from 'vitest';
import { promulgate, setReaders, uploadCharm } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { ADMIN_PASSWORD, USER_PASSWORD, useServer } from '../support/server.js';
import { CHALLENGE, DENIED, addGroup, get, refusal, refusalOf } from './store.js';

const server = useServer();
const { anonymous, admin } = server;
let alice: TestClient;

beforeAll(async () => {
  alice = await server.addUser('alice');
  await addGroup(server, 'team', ['alice']);
  for (const name of ['one', 'two'])
    await setReaders(alice, await uploadCharm(alice, `~alice/trusty/${name}`), ['alice']);
  await promulgate(admin, '~alice/one');
});

const basic = (login: string, password: string) => ({
  authorization: `Basic ${btoa(`${login}:${password}`)}`,
});
const local = (url: string) => url.replace(server.url, '');

function postForm(client: TestClient, url: string, fields: Record<string, string>, headers = {}) {
  const body = String(new URLSearchParams(fields));
  return client.request(local(url), {
    body,
    headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
  });
}

function askDischarge(client: TestClient, root, headers = {}) {
  return postForm(client, `${root.caveats[0].cl}/discharge`, { id: root.caveats[0].cid }, headers);
}

/** What a client sends: the macaroon, with any caveats of the holder's own, and its bound discharge. */
function pack(rootJson, dischargeJson?, ...conditions: string[]) {
  const [root, discharge] = library.importMacaroons([rootJson, dischargeJson].filter(Boolean));
  for (const condition of conditions) root.addFirstPartyCaveat(condition);
  discharge?.bindToRoot(root.signature);
  return btoa(JSON.stringify([root, discharge].filter(Boolean).map((macaroon) => macaroon.exportJSON())));
}

async function logIn(client: TestClient, ...conditions: string[]) {
  const root = await get(anonymous, 'macaroon');
  return pack(root, (await askDischarge(client, root)).json.Macaroon, ...conditions);
}

const using = (macaroons: string, path: string, options = {}) =>
  anonymous.request(`/v4/${path}`, { headers: { macaroons }, ...options });

describe('the discharger', () => {
  test('a challenge leads through the login page to a macaroon that reads a private charm', async () => {
    const challenge = await anonymous.request('/charmstore/v4/one/meta/any');
    expect(challenge.headers).toMatchObject({
      'www-authenticate': 'Macaroon',
      'content-type': 'application/json',
    });
    const { Macaroon: root, MacaroonPath } = challenge.json.Info;
    expect([MacaroonPath, root.caveats[0].cl]).toEqual(['/', `${server.url}/charmstore/v4/discharger`]);

    const interaction = askDischarge(anonymous, root);
    expect(await refusal(interaction)).toBe('401 interaction required');
    const { VisitURL, WaitURL } = (await interaction).json.Info;
    const waiting = anonymous.request(local(WaitURL));
    expect((await anonymous.request(local(VisitURL))).text).toContain('<form method="post">');
    const wrong = await postForm(anonymous, VisitURL, { login: '"><b>alice', password: 'a wrong guess' });
    expect([wrong.status, wrong.text.includes('<b>'), wrong.text.includes('do not match')]).toEqual([
      401,
      false,
      true,
    ]);
    for (const body of ['login=j%F6rg', Buffer.from('login=jörg', 'latin1')])
      expect((await anonymous.request(local(VisitURL), { body })).text).toContain('value="jörg"');
    expect((await postForm(anonymous, VisitURL, { login: 'ALICE', password: USER_PASSWORD })).text).toContain(
      '<b>alice</b>',
    );

    const cookie = `other=1; macaroon-old=junk; macaroon-authn=${pack(root, (await waiting).json.Macaroon)}`;
    expect((await anonymous.request('/v4/one/meta/any', { headers: { cookie } })).json).toEqual({
      Id: 'trusty/one-0',
    });
    expect((await anonymous.request('/v4/whoami', { headers: { cookie } })).json).toEqual({
      User: 'alice',
      Groups: ['team'],
    });
    const forged = { method: 'POST', headers: { cookie, 'sec-fetch-site': 'cross-site' } };
    expect(await refusal(anonymous.request('/v4/one/resources/a.b', forged))).toBe(CHALLENGE);
    // The browser's link does not collect the discharge, and takes no second person.
    expect(await refusalOf(anonymous, `discharger/wait?ticket=${VisitURL.split('=')[1]}`)).toBe(
      '400 bad request',
    );
    expect((await postForm(anonymous, VisitURL, { login: 'admin', password: ADMIN_PASSWORD })).status).toBe(
      409,
    );
  });

  test('the lockout guards the login page', async () => {
    await server.addUser('guessed');
    const { VisitURL } = (await askDischarge(anonymous, await get(anonymous, 'macaroon'))).json.Info;
    for (let guess = 0; guess < 10; guess++)
      await postForm(anonymous, VisitURL, { login: 'guessed', password: `guess number ${guess}` });
    expect((await postForm(anonymous, VisitURL, { login: 'guessed', password: USER_PASSWORD })).status).toBe(
      403,
    );
  });

  test("it refuses another store's caveat, and takes no macaroon in place of a login", async () => {
    expect(await refusal(postForm(alice, '/v4/discharger/discharge', { id: 'abc' }))).toBe('400 bad request');
    expect(
      await refusal(
        askDischarge(anonymous, await get(anonymous, 'macaroon'), { macaroons: await logIn(alice) }),
      ),
    ).toBe('401 interaction required');
  });

  test('a client that waits does not hold up a shutdown', async () => {
    const { WaitURL } = (await askDischarge(anonymous, await get(anonymous, 'macaroon'))).json.Info;
    const macaroons = await logIn(alice);
    const { database } = server.subgraph('charms').services;
    const polled = new Promise((resolve) =>
      database.onStatement((text) => /^SELECT .*charm_logins/.test(text) && resolve(text)),
    );
    const waiting = anonymous.request(local(WaitURL));
    await polled;
    await server.restart();
    expect((await waiting).json.Message).toMatch(/server is stopping/);
    expect((await using(macaroons, 'whoami')).json.User).toBe('alice');
  });
});

describe('macaroons', () => {
  test('one without its discharge, or with a caveat that is unknown, expired or contradictory, is no login', async () => {
    const root = await get(anonymous, 'macaroon');
    const selfMade = pack(
      root,
      undefined,
      'declared username admin',
      'declared credential password',
      'declared since 9999999999999',
    );
    const conditions = [
      'declared username admin',
      'declared credential password',
      'time-before 2015-01-01T00:00:00Z',
      'time-before soon',
      'operation read',
    ];
    for (const macaroons of [
      selfMade,
      ...(await Promise.all(conditions.map((condition) => logIn(alice, condition)))),
    ]) {
      expect(await refusal(using(macaroons, 'whoami'))).toBe(CHALLENGE);
    }
    expect(
      (
        await using(
          await logIn(alice, 'declared username alice', 'time-before 2999-01-01T00:00:00.123456789Z'),
          'whoami',
        )
      ).status,
    ).toBe(200);
  });

  test('junk is skipped', async () => {
    const shaped = fc.array(
      fc.record({ identifier: fc.jsonValue(), signature: fc.string(), caveats: fc.jsonValue() }),
    );
    const holds = async (junk: unknown) => {
      expect(await refusal(using(Buffer.from(JSON.stringify(junk)).toString('base64'), 'whoami'))).toBe(
        CHALLENGE,
      );
    };
    await fc.assert(fc.asyncProperty(fc.oneof(fc.jsonValue(), shaped), holds), { seed: 5, numRuns: 30 });
  });

  test('one opens nothing outside the charm store', async () => {
    const macaroons = await logIn(admin);
    const headers = { macaroons, cookie: `macaroon-authn=${macaroons}` };
    expect((await using(macaroons, 'log')).status).toBe(200);
    expect(
      (await anonymous.request('/graphql', { headers, json: { query: '{ viewer { login } }' } })).json.data,
    ).toEqual({ viewer: null });
  });

  test('a lost role, group, token or account holds from the next request', async () => {
    const dave = await server.addUser('dave', ['ADMIN']);
    await addGroup(server, 'guests', ['dave']);
    const { secret, token } = (await dave.query('mutation { createToken { secret token { id } } }'))
      .createToken;
    const [macaroons, lasting] = [await logIn(server.as(secret)), await logIn(dave)];
    expect((await using(macaroons, 'one/meta/any')).status).toBe(200);
    await admin.query(
      'mutation { setRoles(login: "dave", roles: []) { login } removeMember(organization: "guests", login: "dave") { login } }',
    );
    expect(await refusal(using(macaroons, 'one/meta/any'))).toBe(DENIED);
    expect((await using(macaroons, 'whoami')).json).toEqual({ User: 'dave', Groups: [] });
    await admin.query('mutation ($id: ID!) { revokeToken(id: $id) }', { id: token.id });
    expect(await refusal(using(macaroons, 'whoami'))).toBe(CHALLENGE);
    expect((await using(`${macaroons},${lasting}`, 'whoami')).status).toBe(200);
    await admin.query('mutation { deleteAccount(login: "dave") }');
    expect(await refusal(using(lasting, 'whoami'))).toBe(CHALLENGE);
  });

  test('one earned with a password ends when the password changes', async () => {
    await server.addUser('erin');
    const root = await get(anonymous, 'macaroon');
    const macaroons = pack(
      root,
      (await askDischarge(anonymous, root, basic('erin', USER_PASSWORD))).json.Macaroon,
    );
    expect((await using(macaroons, 'whoami')).json.User).toBe('erin');
    await admin.query('mutation { setPassword(login: "erin", password: "another passphrase") { login } }');
    expect(await refusal(using(macaroons, 'whoami'))).toBe(CHALLENGE);
  });

  test('one earned with a read-only token cannot write', async () => {
    const { secret } = (await alice.query('mutation { createToken(input: { scopes: [READ] }) { secret } }'))
      .createToken;
    const macaroons = await logIn(server.as(secret));
    expect((await using(macaroons, 'one/meta/any')).status).toBe(200);
    expect(await refusal(using(macaroons, 'one/meta/extra-info/a', { method: 'PUT', json: 1 }))).toBe(DENIED);
  });

  test('set-auth-cookie keeps a valid one', async () => {
    const send = (Macaroons: unknown) =>
      anonymous.request('/v4/set-auth-cookie', { method: 'PUT', json: { Macaroons } });
    const cookie = (await send(JSON.parse(atob(await logIn(alice))))).headers['set-cookie'];
    expect(cookie).toMatch(/HttpOnly; SameSite=Lax/);
    expect(
      (await anonymous.request('/v4/whoami', { headers: { cookie: cookie.split(';')[0] } })).json.User,
    ).toBe('alice');
    expect(await refusal(send([await get(anonymous, 'macaroon')]))).toBe('400 bad request');
  });
});

describe('delegation', () => {
  const expiryOf = (macaroon) =>
    Date.parse(macaroon.caveats.find(({ cid }) => cid.startsWith('time-before')).cid.split(' ')[1]);

  test("it lasts a minute, and never outlasts the caller's own macaroon", async () => {
    const delegated = await get(alice, 'delegatable-macaroon');
    expect(expiryOf(delegated)).toBeLessThanOrEqual(Date.now() + 60_000);
    expect((await using(pack(delegated), '~alice/two/meta/any')).status).toBe(200);
    expect(expiryOf((await using(pack(delegated), 'delegatable-macaroon')).json)).toBe(expiryOf(delegated));
  });

  test.each(['cs:~alice/trusty/one-0', 'cs:trusty/one-0'])(
    'is-entity %s confines it to that revision',
    async (entity) => {
      const confined = pack(await get(alice, 'delegatable-macaroon'), undefined, `is-entity ${entity}`);
      const passedOn = pack((await using(confined, 'delegatable-macaroon')).json);
      for (const macaroons of [confined, passedOn]) {
        expect((await using(macaroons, 'one/archive')).status).toBe(200);
        expect((await using(macaroons, 'one/meta/revision-info')).json).toEqual({
          Revisions: ['cs:trusty/one-0'],
        });
        expect((await using(macaroons, 'search?owner=alice')).json).toEqual([]);
        for (const path of ['~alice/two/archive', '~alice/two/meta/any', 'whoami'])
          expect(await refusal(using(macaroons, path))).toBe(CHALLENGE);
        expect(
          await refusal(using(macaroons, 'one/meta/perm/read', { method: 'PUT', json: ['everyone'] })),
        ).toBe(CHALLENGE);
      }
    },
  );

  test('admins and strangers get none', async () => {
    for (const path of ['delegatable-macaroon', 'whoami'])
      expect(await refusalOf(anonymous, path)).toBe(CHALLENGE);
    expect(await refusalOf(admin, 'delegatable-macaroon')).toBe('403 forbidden');
    expect(await get(admin, 'whoami')).toEqual({ User: 'admin', Groups: [] });
    expect(await refusal(using(await logIn(admin), 'delegatable-macaroon'))).toBe('403 forbidden');
  });
});

test('/graphql takes a macaroon, for the charm store alone', async () => {
  const macaroons = pack(
    (await alice.query('mutation { delegateCharmStoreAccess }')).delegateCharmStoreAccess,
  );
  const ask = async (query: string, header = macaroons) =>
    (await anonymous.request('/graphql', { json: { query }, headers: { macaroons: header } })).json;
  expect(await ask('{ charm(id: "~alice/two") { name } viewer { login } }')).toEqual({
    data: { charm: { name: 'two' }, viewer: null },
  });
  await ask('mutation { signOut }');
  expect((await alice.query('{ viewer { login } }')).viewer.login).toBe('alice');
  const upload = (subgraph: string) =>
    anonymous.request(`/graphql/upload/${subgraph}`, { body: 'bytes', headers: { macaroons } });
  expect([(await upload('charms')).status, (await upload('modules')).status]).toEqual([200, 401]);
  expect((await ask('{ charms { totalCount } }', 'junk')).errors[0].extensions.code).toBe('UNAUTHENTICATED');
});

test('Basic credentials work, and wrong ones are a plain 401', async () => {
  expect((await anonymous.request('/v4/whoami', { headers: basic('alice', USER_PASSWORD) })).json.User).toBe(
    'alice',
  );
  expect(
    (await anonymous.request('/v4/one/archive', { headers: basic('admin', ADMIN_PASSWORD) })).status,
  ).toBe(200);
  expect(
    await refusal(anonymous.request('/v4/one/archive', { headers: basic('alice', 'not her password') })),
  ).toBe(DENIED);
});
