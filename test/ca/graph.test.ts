import { generateKeyPairSync } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { pick, rowsOf } from '../reports/support.js';
import { enrolCaClient, enrolNode, makeRequest, revokeNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { CA, fetchList, moveClock, ownServer, setState, submit } from './ca.js';

const server = useServer();
const { admin } = server;

async function names(filter: object, rest = '') {
  const { certificates } = await admin.query(
    `query ($filter: CertificateFilter) { certificates(filter: $filter ${rest}) { items { certname } } }`,
    { filter },
  );
  return certificates.items.map(({ certname }) => certname);
}

describe('lists', () => {
  const search = '.LIST';
  beforeAll(async () => {
    for (const [name, days] of Object.entries({ a: 400, b: 20, c: 3, d: 10 })) {
      await enrolNode(server, `${name}.list`, { ttlSeconds: days * 86400 });
    }
    await revokeNode(server, 'd.list');
    await submit(server, 'e.list');
  });

  test('by urgency, page through requests, then the first to expire, then the revoked', async () => {
    const query = `query ($after: String) { certificates(filter: { search: "${search}" }, orderBy: URGENCY, first: 1, after: $after) {
      items { certname } pageInfo { endCursor } } }`;
    let after: string | undefined;
    for (const certname of ['e.list', 'c.list', 'b.list', 'a.list', 'd.list']) {
      const { certificates } = await admin.query(query, { after });
      expect(certificates.items).toEqual([{ certname }]);
      after = certificates.pageInfo.endCursor;
    }
  });

  test('filter by state, text, validity and expiry', async () => {
    expect(await names({ search })).toEqual(['a.list', 'b.list', 'c.list', 'd.list', 'e.list']);
    expect(await names({ search, state: 'REQUESTED' })).toEqual(['e.list']);
    expect(await names({ search, valid: false })).toEqual(['d.list', 'e.list']);
    expect(await names({ search, expiresWithinDays: 30 })).toEqual(['c.list', 'b.list']);
    expect(await names({ search }, 'orderBy: EXPIRY')).toEqual(['c.list', 'd.list', 'b.list', 'a.list']);
    expect(await names({ search: '%' })).toEqual([]);
    expect(await names({ search, state: null, valid: null, expiresWithinDays: null })).toHaveLength(5);
    expect(await admin.errorCode('{ certificates(filter: { expiresWithinDays: -1 }) { totalCount } }')).toBe(
      'BAD_USER_INPUT',
    );
  });

  test('a certificate is valid up to its last instant', async () => {
    const read = async () =>
      (await admin.query('{ certificate(certname: "c.list") { valid notAfter } }')).certificate;
    const end = Date.parse((await read()).notAfter);
    for (const [time, valid] of [
      [end, true],
      [end + 1, false],
    ] as const) {
      moveClock(time);
      expect((await read()).valid).toBe(valid);
      expect(await names({ search: 'c.list', valid })).toEqual(['c.list']);
      expect(await names({ search, expiresWithinDays: 0 })).toEqual(valid ? ['c.list'] : []);
    }
  });

  test('expired certificates come first where they are asked for, and in the report', async () => {
    moveClock(Date.now() + 15 * 86_400_000);
    expect(await names({ search, expiresWithinDays: 30, includeExpired: true })).toEqual([
      'c.list',
      'b.list',
    ]);
    expect(await names({ search, expiresWithinDays: 30 })).toEqual(['b.list']);
    expect(pick(await rowsOf(admin, 'expiring-certificates'), 'certname')).toEqual([['c.list'], ['b.list']]);
    expect(await admin.errorCode('{ certificates(filter: { includeExpired: false }) { totalCount } }')).toBe(
      'BAD_USER_INPUT',
    );
  });

  test('a certname matches byte for byte', async () => {
    const found = await admin.query(
      '{ upper: certificate(certname: "A.list") { id } padded: certificatePem(certname: "a.list ") }',
    );
    expect(found).toEqual({ upper: null, padded: null });
  });

  test('expiries are counted by UTC month in one statement', async () => {
    const { certificates } = await admin.query(
      '{ certificates(filter: { state: SIGNED }, orderBy: EXPIRY, first: 1000) { items { notAfter } } }',
    );
    const months: string[] = certificates.items.map(({ notAfter }) => notAfter.slice(0, 7));
    const statements = await server.statementsOf(async () => {
      expect(
        (await admin.query('{ certificateExpiryByMonth { month count } }')).certificateExpiryByMonth,
      ).toEqual(
        [...new Set(months)].map((month) => ({
          month,
          count: months.filter((other) => other === month).length,
        })),
      );
    });
    expect(statements.filter((text) => text.includes('certificates'))).toHaveLength(1);
  });
});

test('the graph tells who signed and revoked, and when', async () => {
  const [operator, client] = [
    await server.addUser('Olga', ['OPERATOR']),
    await enrolCaClient(server, 'cli.test'),
  ];
  const start = Date.now();
  for (const [step, act] of [
    () => submit(server, 'who.test'),
    () => setState(operator, 'who.test', 'signed'),
    () => setState(client, 'who.test', 'revoked'),
    () => setState(operator, 'who.test', 'revoked'),
  ].entries()) {
    moveClock(start + step * 1000);
    await act();
  }
  const { certificate } = await admin.query(`{ certificate(certname: "who.test") {
    requestedAt signedAt signer signedBy { login __typename } revokedAt revoker revokedBy { login }
  } }`);
  expect(certificate).toEqual({
    requestedAt: new Date(start).toISOString(),
    signedAt: new Date(start + 1000).toISOString(),
    signer: 'user:Olga',
    signedBy: { login: 'Olga', __typename: 'User' },
    revokedAt: new Date(start + 2000).toISOString(),
    revoker: 'node:cli.test',
    revokedBy: null,
  });
  await admin.query('mutation { cleanCertificates(certnames: ["who.test"]) }');
  const { database } = server.subgraph('certificates').services;
  expect(
    await database.records(
      sql`SELECT action, actor FROM audit_events WHERE subject = 'who.test' ORDER BY action`,
    ),
  ).toEqual([
    { action: 'certificate.clean', actor: 'user:admin' },
    { action: 'certificate.revoke', actor: 'node:cli.test' },
    { action: 'certificate.sign', actor: 'user:Olga' },
  ]);
});

test('a fingerprint ties a signature to the request that was checked', async () => {
  const sign = (fingerprint: string) =>
    admin.errorCode(
      'mutation ($fingerprint: String) { signCertificate(certname: "swap.test", fingerprint: $fingerprint) { id } }',
      { fingerprint },
    );
  const sendRequest = async () => {
    await admin.query('mutation { cleanCertificates(certnames: ["swap.test"]) }');
    await submit(server, 'swap.test');
    return (await admin.query('{ certificate(certname: "swap.test") { fingerprint } }')).certificate
      .fingerprint;
  };
  const [checked, swapped] = [await sendRequest(), await sendRequest()];
  expect([await sign(checked), await sign(''), await sign(swapped.slice(3))]).toEqual([
    'CONFLICT',
    'BAD_USER_INPUT',
    'BAD_USER_INPUT',
  ]);
  expect(await sign(swapped)).toBeUndefined();
  expect(await sign((await sendRequest()).replaceAll(':', '').toLowerCase())).toBeUndefined();
});

test('references are guarded like root fields', async () => {
  await enrolNode(server, 'guarded.test');
  const { id } = (await admin.query('{ certificate(certname: "guarded.test") { id } }')).certificate;
  const request = {
    query:
      'query ($keys: [_Any!]!) { _entities(representations: $keys) { ... on Certificate { state } ... on Node { certificate { state } } } }',
    variables: {
      keys: [
        { __typename: 'Certificate', id },
        { __typename: 'Node', certname: 'guarded.test' },
      ],
    },
  };
  const as = (kind) => server.subgraph('certificates').execute(request, { caller: { kind }, requestId: 'r' });
  expect((await as('system')).data).toEqual({
    _entities: [{ state: 'SIGNED' }, { certificate: { state: 'SIGNED' } }],
  });
  expect((await as('anonymous')).data).toEqual({ _entities: [null, { certificate: null }] });
});

test('issuing needs an operator, a sound key and plain names', async () => {
  const ISSUE = 'mutation ($input: IssueCertificateInput!) { issueCertificate(input: $input) { altNames } }';
  const input = { certname: 'issued.test', publicKey: (await makeRequest('x')).publicKey };
  const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({
    type: 'spki',
    format: 'pem',
  });
  const faults = [
    { publicKey: weak },
    { publicKey: 'x' },
    { altNames: ['a b'] },
    { altNames: Array(101).fill('a') },
    { certname: 'ca' },
  ];
  for (const fault of faults)
    expect(await admin.errorCode(ISSUE, { input: { ...input, ...fault } })).toBe('BAD_USER_INPUT');
  expect(await (await enrolCaClient(server, 'minter.test')).errorCode(ISSUE, { input })).toBe('FORBIDDEN');
  const { issueCertificate } = await admin.query(ISSUE, {
    input: { ...input, altNames: ['WWW.test', 'IP:::ffff:1.2.3.4'] },
  });
  expect(issueCertificate.altNames).toEqual(['DNS:www.test', 'IP:::ffff:1.2.3.4', 'DNS:issued.test']);
  expect(await admin.errorCode(ISSUE, { input })).toBe('CONFLICT');
});

test('the CA key is not stored in the clear', async () => {
  const { database } = server.subgraph('certificates').services;
  const [{ sealedKey }] = await database.records(sql`SELECT sealedKey FROM certificate_authority_keys`);
  expect(sealedKey.length).toBeGreaterThan(1000);
  expect(sealedKey.includes('PRIVATE KEY')).toBe(false);
});

test('racing requests, signatures and revocations keep serials unique, and lists page without more SQL', async () => {
  const certnames = Array.from({ length: 100 }, (_, index) => `n${index}.race`);
  const successes = async (calls) =>
    (await Promise.all(calls)).filter(({ status }: any) => status < 300).length;
  const racing = [...certnames, ...certnames.slice(0, 10)];
  expect(await successes(racing.map((name) => submit(server, name)))).toBe(100);
  expect(await successes(racing.map((name) => setState(admin, name, 'signed')))).toBe(100);
  await Promise.all(certnames.slice(0, 10).flatMap((name) => [revokeNode(server, name), fetchList(server)]));

  const read = async (first: number, after?: string) =>
    (
      await admin.query(
        `query ($first: Int, $after: String) { certificates(filter: { search: ".race" }, orderBy: EXPIRY, first: $first, after: $after) {
        items { serialNumber state pem signedBy { createdAt } } pageInfo { endCursor }
      } }`,
        { first, after },
      )
    ).certificates;
  const firstPage = await read(37);
  const items = [...firstPage.items, ...(await read(100, firstPage.pageInfo.endCursor)).items];
  expect([items.length, new Set(items.map(({ serialNumber }) => serialNumber)).size]).toEqual([100, 100]);
  const revoked = items.filter(({ state }) => state === 'REVOKED').map(({ serialNumber }) => serialNumber);
  expect((await fetchList(server)).serials.filter((serial) => revoked.includes(serial))).toHaveLength(10);
  const count = async (first: number) =>
    (await server.statementsOf(() => read(first))).filter((text) => text.includes('certificate')).length;
  expect([await count(5), await count(100)]).toEqual([2, 2]);
});

test('two replicas share one CA, its serials and its revocations', async () => {
  const first = await ownServer({}, 'single');
  const second = await ownServer({ data: first.data, database: first.flags.database }, 'single');
  const nodes = await Promise.all(
    Array.from({ length: 10 }, (_, index) => enrolNode(index % 2 ? second : first, `n${index}.test`)),
  );
  const statuses = (await first.admin.request(`${CA}/certificate_statuses/any`)).json;
  expect(new Set(statuses.map((status) => status.serial_number)).size).toBe(10);
  expect(nodes[0].tls.ca).toBe(nodes[1].tls.ca);
  expect([(await nodes[0].request(`${CA}/certificate/ca`)).status, (await fetchList(first)).serials]).toEqual(
    [200, []],
  );
  await revokeNode(second, 'n0.test');
  expect((await nodes[0].request(`${CA}/certificate/ca`)).status).toBe(403);
  expect((await fetchList(first)).serials).toEqual([statuses[0].serial_number]);
});
