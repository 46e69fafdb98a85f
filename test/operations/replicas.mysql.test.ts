import 'reflect-metadata';
import { X509Crl } from '@peculiar/x509';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { charmZip, postArchive } from '../support/charms.js';
import { packModule, publishModule, uploadModule } from '../support/modules.js';
import { caCertificate, enrolNode, httpsClient, revokeNode } from '../support/nodes.js';
import { scratchDatabase, scratchFolder, writeFiles } from '../support/scratch.js';
import { TestServer, USER_PASSWORD } from '../support/server.js';

let scratch;
let replicas: TestServer[];
let [first, second]: TestServer[] = [];

// They start together on an empty database, and share nothing else but the master key.
beforeAll(async () => {
  scratch = await scratchDatabase();
  const masterKeyFile = `${writeFiles(scratchFolder(), { key: '5a'.repeat(32) })}/key`;
  const flags = { database: scratch.url, masterKeyFile, blogAnonymousRateLimit: 6, lockoutAttempts: 4 };
  replicas = [first, second] = [1, 2].map(() => new TestServer({ topology: 'single', flags }));
  await Promise.all(replicas.map((replica) => replica.start()));
});

afterAll(async () => {
  for (const replica of replicas) await replica.stop();
  await scratch.drop();
});

const together = <Result>(count: number, work: (replica: TestServer, index: number) => Promise<Result>) =>
  Promise.all(Array.from({ length: count }, (_, index) => work(replicas[index % 2]!, index)));
const statuses = (responses) => responses.map(({ status }) => status).toSorted();

test('a concurrent first start makes one CA and one admin', async () => {
  expect(await caCertificate(first)).toBe(await caCertificate(second));
  const { viewer } = await second.admin.query('{ viewer { tokens { totalCount } } }');
  expect(viewer.tokens.totalCount).toBe(1);
});

test('a version is published once, and its owner made once', async () => {
  const uploads = await together(6, async ({ admin }, index) =>
    uploadModule(admin, await packModule('race-web', '1.0.0', { files: { 'README.md': `${index}` } })),
  );
  expect(statuses(uploads)).toEqual([201, 409, 409, 409, 409, 409]);
});

test('charm revisions have no gap or repeat', async () => {
  const uploads = await together(10, ({ admin }, index) =>
    postArchive(admin, '~admin/trusty/race', charmZip({}, { note: `${index}` })),
  );
  expect(uploads.map(({ json }) => json.Id).toSorted()).toEqual(
    uploads.map((_, revision) => `~admin/trusty/race-${revision}`),
  );
});

test('serials are unique, and the revocation list has every revocation', async () => {
  await together(12, (replica, index) => enrolNode(replica, `serial${index}.test`));
  await together(12, (replica, index) => revokeNode(replica, `serial${index}.test`));
  const { certificates } = await first.admin.query(
    '{ certificates(filter: { search: "serial" }) { items { serialNumber } } }',
  );
  const serials = certificates.items.map(({ serialNumber }) => serialNumber);
  expect(new Set(serials).size).toBe(12);
  for (const list of await together(2, ({ anonymous }) =>
    anonymous.request('/puppet-ca/v1/certificate_revocation_list/ca'),
  )) {
    const listed = new X509Crl(list.text).entries.map(({ serialNumber }) =>
      Number.parseInt(serialNumber, 16),
    );
    expect(listed).toEqual(expect.arrayContaining(serials));
  }
});

test('a certificate, token or role withdrawn on one is refused by the other on the next request', async () => {
  const node = await httpsClient(second, (await enrolNode(first, 'leaving.test')).tls);
  const viewer = second.as((await first.addUser('vera', ['VIEWER'])).token);
  const nodeStatus = async () =>
    (await node.request('/puppet/v3/environments', { headers: { accept: 'application/json' } })).status;
  const readFleet = () => viewer.errorCode('{ nodes { totalCount } }');
  expect([await nodeStatus(), await readFleet()]).toEqual([200, undefined]);
  await revokeNode(first, 'leaving.test');
  await first.admin.query('mutation { setRoles(login: "vera", roles: []) { login } }');
  expect([await nodeStatus(), await readFleet()]).toEqual([403, 'FORBIDDEN']);
  const { id } = (await viewer.query('{ viewer { tokens { items { id } } } }')).viewer.tokens.items[0];
  await first.admin.query('mutation ($id: ID!) { revokeToken(id: $id) }', { id });
  expect(await readFleet()).toBe('UNAUTHENTICATED');
});

test('wrong passwords add up to one lockout', async () => {
  await first.addUser('guessed');
  const signIn = (replica, password) =>
    replica.anonymous.errorCode(
      'mutation ($password: String!) { signIn(login: "guessed", password: $password) { expiresAt } }',
      { password },
    );
  expect(await signIn(second, USER_PASSWORD)).toBeUndefined();
  await together(4, (replica) => signIn(replica, 'not the password'));
  expect(await together(2, (replica) => signIn(replica, USER_PASSWORD))).toEqual(['FORBIDDEN', 'FORBIDDEN']);
});

test('requests add up to one rate limit', async () => {
  const answers = await together(10, ({ anonymous }) => anonymous.request('/users/admin'));
  expect(statuses(answers)).toEqual([...Array(6).fill(200), ...Array(4).fill(403)]);
});

test('a write on one changes the answer and validator of the other at once', async () => {
  await publishModule(first.admin, 'fresh-web', '1.0.0');
  let etag;
  for (let read = 0; read < 4; read++)
    ({ etag } = (await second.anonymous.request('/v3/modules/fresh-web')).headers);
  await publishModule(first.admin, 'fresh-web', '1.1.0');
  const answer = await second.anonymous.request('/v3/modules/fresh-web', {
    headers: { 'if-none-match': etag },
  });
  expect([answer.status, answer.json.current_release.version]).toEqual([200, '1.1.0']);
});
