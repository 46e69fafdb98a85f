import { beforeAll, describe, expect, test } from 'vitest';
import { signIdentity } from '../../platform/graph/signed-identity.js';
import { Signer } from '../../platform/secrets/signer.js';
import { TestClient } from '../support/client.js';
import { CONTRACT_QUERY, fleetCode, seedFleet } from '../support/fleet.js';
import { packModule, uploadModule } from '../support/modules.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';

const code = fleetCode();
const single = useServer({ topology: 'single', flags: { code } });
const split = useServer({ topology: 'split', flags: { code } });
const callers = new Map<unknown, Record<string, TestClient>>();

beforeAll(async () => {
  for (const server of [single, split]) {
    const { anonymous, admin } = server;
    const viewer = await server.addUser('vera', ['VIEWER']);
    callers.set(server, {
      anonymous,
      admin,
      viewer,
      stranger: server.as('0'.repeat(64)),
      ...(await seedFleet(server)),
    });
  }
});

const OPERATIONS = {
  'the contract query': CONTRACT_QUERY.replace('notAfter', 'valid'),
  'a private field, directly': '{ user(login: "alice") { ... on User { login roles } } }',
  'a private field, by reference': '{ module(slug: "alice-web") { owner { ... on User { login roles } } } }',
  'links from a node':
    '{ node(certname: "web1.test") { modules { items { name release { slug } } } environment { name } } }',
  'a bad page size': '{ modules(first: 5000) { totalCount } }',
  'a bad scalar': '{ modules(filter: { releasedSince: "2026-02-30T00:00:00Z" }) { totalCount } }',
  'absent filters':
    '{ modules(filter: { owner: null, slugs: null }, search: null, after: null) { totalCount } }',
  'a refused write': 'mutation { deprecateModule(slug: "alice-none") { slug } }',
  'a conflict': 'mutation { createUser(input: { login: "ALICE", password: "long enough" }) { login } }',
};

describe.each(Object.entries(OPERATIONS))('%s', (_name, query) => {
  test('is answered alike in process, compiled or not, and over HTTP, for every caller', async () => {
    for (const name of Object.keys(callers.get(single)!)) {
      const overHttp = await callers.get(split)![name]!.execute(query);
      for (let run = 0; run < 4; run++)
        expect(await callers.get(single)![name]!.execute(query), name).toEqual(overHttp);
    }
  });
});

describe.each([single, split])('$topology', (server) => {
  test('gives the fleet to a viewer and only the module to anyone else', async () => {
    const { viewer, anonymous } = callers.get(server)!;
    const node = {
      certname: 'web1.test',
      certificate: { state: 'SIGNED' },
      charms: { items: [{ name: 'shop', owner: { login: 'alice' } }] },
    };
    expect((await viewer!.query(CONTRACT_QUERY)).user.modules.items).toMatchObject([
      { slug: 'alice-web', usedBy: { items: [node] } },
    ]);
    const { data, errors } = await anonymous!.execute(CONTRACT_QUERY);
    expect(data.user.modules.items).toEqual([{ slug: 'alice-web', usedBy: null }]);
    expect(errors).toMatchObject([
      { path: ['user', 'modules', 'items', 0, 'usedBy'], extensions: { code: 'UNAUTHENTICATED' } },
    ]);
  });

  test('refuses a private field alike by either way to it', async () => {
    const { viewer } = callers.get(server)!;
    for (const way of ['a private field, directly', 'a private field, by reference']) {
      expect((await viewer!.execute(OPERATIONS[way])).errors).toMatchObject([
        { extensions: { code: 'FORBIDDEN' } },
      ]);
    }
  });

  test('carries bytes both ways', async () => {
    const tarball = await packModule('bytes-web', '1.0.0');
    expect((await uploadModule(server.anonymous, tarball)).status).toBe(401);
    const { file_uri } = (await uploadModule(server.admin, tarball)).json;
    expect((await server.anonymous.request(file_uri)).bytes.equals(tarball)).toBe(true);
  });

  test('masks an internal error, and logs it under the request id', async () => {
    const { database } = server.subgraph('users').services;
    const rename = (from, to) =>
      database.withWriter((runner) => runner.query(`ALTER TABLE ${from} RENAME TO ${to}`));
    await rename('memberships', 'hidden');
    const requestId = `masked-${server.topology}`;
    const { json } = await server.anonymous
      .request('/graphql', {
        json: { query: '{ user(login: "alice") { ... on User { organizations { totalCount } } } }' },
        headers: { 'x-request-id': requestId },
      })
      .finally(() => rename('hidden', 'memberships'));
    expect(json.errors).toEqual([
      {
        message: `Something went wrong. The server log has it under request ${requestId}.`,
        path: ['user', 'organizations', 'totalCount'],
        extensions: { code: 'INTERNAL_SERVER_ERROR' },
      },
    ]);
    expect(server.logs.find((entry) => entry.requestId === requestId && entry.err).err.message).toContain(
      'memberships',
    );
  });
});

test('a subgraph trusts only an identity signed for it under the master key', async () => {
  const users = new TestClient(() => split.parts.get('users')!.url);
  const { signer } = split.subgraph('users').services;
  const identity = { caller: { kind: 'system' as const }, requestId: 'x' };
  const ask = async (headers) =>
    (await users.request('/graphql', { json: { query: '{ viewer { login } }' }, headers })).status;
  expect(await ask({ 'x-fleetgraph-identity': signIdentity(signer, 'users', identity) })).toBe(200);
  for (const given of [
    JSON.stringify(identity),
    signIdentity(signer, 'blog', identity),
    signIdentity(new Signer(Buffer.alloc(32)), 'users', identity),
  ]) {
    expect(await ask({ 'x-fleetgraph-identity': given })).toBe(401);
  }
  expect(await ask({ authorization: `Bearer ${ADMIN_TOKEN}` })).toBe(401);
});
