import { X509Certificate, createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readCaFolder } from '../../cli/ca/ca-folder.js';
import { toPem } from '../../subgraphs/certificates/x509/pem.js';
import { caCertificate, enrolNode, httpsClient, makeRequest, revokeNode } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { CA, fetchList, ownServer, runCa, savedForms, setState, stateOf, submit } from './ca.js';
import { certify, puppetCaFolder, revocationListOf } from './puppet-ca-folder.js';

const server = useServer();

const IMPORT =
  'mutation ($input: ImportCertificateAuthorityInput!) { importCertificateAuthority(input: $input) { pem } }';
const ADD =
  'mutation ($pems: [String!]!) { importCertificates(pems: $pems) { imported unchanged skipped { index reason } } }';

async function adopt(changes = {}) {
  const old = await puppetCaFolder();
  const input = { ...(await readCaFolder(old.folder)).authority, replace: true, ...changes };
  await server.admin.query(IMPORT, { input });
  return old;
}

async function statusFor(identity: { cert: string; key: string }, target = server) {
  return (await (await httpsClient(target, identity)).request(`${CA}/certificate/ca`)).status;
}

test('a fleet moves over, and a second import catches up', async () => {
  const fresh = await ownServer();
  const { folder, root, signer, kept, gone } = await puppetCaFolder();
  writeFiles(folder, {
    'requests/new.test.pem': (await makeRequest('new.test')).pem,
    'signed/._kept.test.pem': 'x',
  });
  const first = await runCa(fresh, 'import', folder);
  expect([first.code, first.stdout]).toEqual([
    0,
    expect.stringContaining('3 imported, 0 already there, 0 skipped'),
  ]);

  expect(await caCertificate(fresh)).toBe(signer.cert + root.cert);
  expect([await statusFor(kept, fresh), await statusFor(gone, fresh)]).toEqual([200, 403]);
  const { certificate } = await fresh.admin.query(
    '{ certificate(certname: "gone.test") { state revokedAt revoker } }',
  );
  expect(certificate).toEqual({ state: 'REVOKED', revokedAt: '2026-01-02T03:04:05.000Z', revoker: 'import' });
  const list = await fetchList(fresh);
  expect([list.number, list.serials, list.list.entries[0].reason]).toEqual([8, [4, 9], 4]);
  expect(readFileSync(`${folder}/ca_crl.pem`, 'utf8')).toContain(
    list.text.slice(list.text.lastIndexOf('-----BEGIN')),
  );
  await setState(fresh.admin, 'new.test', 'signed');
  const signed = new X509Certificate((await fresh.anonymous.request(`${CA}/certificate/new.test`)).text);
  expect([signed.serialNumber, signed.verify(new X509Certificate(signer.cert).publicKey)]).toEqual([
    '1A',
    true,
  ]);

  await revokeNode(fresh, 'new.test');
  writeFiles(folder, {
    'ca_crl.pem': (await revocationListOf(signer, 8, [3, 4])) + (await revocationListOf(root, 1)),
    'signed/late.test.pem': (await certify('late.test', 0x30, signer)).cert,
    'signed/torn.test.pem': kept.cert.slice(0, 100),
  });
  const second = await runCa(fresh, 'import', folder, '--json');
  expect([second.code, JSON.parse(second.stdout)]).toMatchObject([
    1,
    {
      imported: 1,
      unchanged: 2,
      skipped: [
        { file: `${folder}/signed/torn.test.pem`, reason: 'The certificate is damaged or cut short.' },
        {
          file: `${folder}/requests/new.test.pem`,
          reason: 'new.test already has another revoked certificate.',
        },
      ],
    },
  ]);
  expect([await stateOf(fresh, 'kept.test'), (await fetchList(fresh)).serials]).toEqual([
    'revoked',
    [3, 4, 9, 0x1a],
  ]);
  expect(new X509Certificate((await enrolNode(fresh, 'next.test')).tls.cert!).serialNumber).toBe('31');
});

test('a CA in use is replaced only when asked, and then its certificates stop working', async () => {
  const node = await enrolNode(server, 'before.test');
  await submit(server, 'waiting.test');
  await expect(adopt({ replace: false })).rejects.toThrow('would stop working');
  expect((await node.request(`${CA}/certificate/ca`)).status).toBe(200);
  await adopt();
  expect(await statusFor(node.tls as any)).toBe(403);
  expect([await stateOf(server, 'before.test'), await stateOf(server, 'waiting.test')]).toEqual([
    undefined,
    'requested',
  ]);
});

test('a folder that does not fit together changes nothing', async () => {
  const { folder, root, signer, kept } = await puppetCaFolder();
  const { authority } = await readCaFolder(folder);
  const before = await caCertificate(server);
  const faults: [object, string][] = [
    [{ privateKey: kept.key }, 'belongs to the private key'],
    [{ privateKey: kept.key, certificates: kept.cert + authority.certificates }, 'No CA certificate'],
    [{ privateKey: 'x' }, 'PEM form'],
    [{ certificates: signer.cert }, 'lacks the issuer of "Old CA"'],
    [{ certificates: signer.cert + root.cert.repeat(20) }, 'may hold 20'],
    [{ revocationLists: await revocationListOf(signer, 1) }, 'no revocation list signed by "Old Root"'],
    [{ nextSerialNumber: 0 }, 'next serial'],
  ];
  for (const [fault, cause] of faults) {
    const { errors } = await server.admin.execute(IMPORT, {
      input: { ...authority, replace: true, ...fault },
    });
    expect(errors![0]).toMatchObject({
      message: expect.stringContaining(cause),
      extensions: { code: 'BAD_USER_INPUT' },
    });
  }
  const operator = await server.addUser('operator', ['OPERATOR']);
  expect(await operator.errorCode(IMPORT, { input: authority })).toBe('FORBIDDEN');
  expect(await operator.errorCode(ADD, { pems: [] })).toBe('FORBIDDEN');
  expect(await caCertificate(server)).toBe(before);
});

test('another CA under the same root makes no nodes', async () => {
  const { root, signer } = await adopt();
  const sibling = await certify('Sibling CA', 3, root, true);
  const stranger = await certify('stranger.test', 50, sibling);
  expect(await statusFor({ key: stranger.key, cert: stranger.cert + sibling.cert })).toBe(403);
  expect(await statusFor(await certify('rooted.test', 51, root))).toBe(403);
  const pems = [stranger, await certify('a.test', 60, signer), await certify('b.test', 60, signer)].map(
    ({ cert }) => cert,
  );
  expect((await server.admin.query(ADD, { pems })).importCertificates.skipped).toEqual([
    { index: 0, reason: 'This CA did not sign it.' },
    { index: 2, reason: 'a.test has the same serial number, 60.' },
  ]);
  expect(await server.admin.errorCode(ADD, { pems: Array(1001).fill('') })).toBe('LIMIT_EXCEEDED');
});

test("only a newer list replaces the root's", async () => {
  const { root } = await adopt();
  const put = async (body: string) =>
    (await server.admin.request(`${CA}/certificate_revocation_list`, { method: 'PUT', body })).status;
  const newer = await revocationListOf(root, 5, [77]);
  const foreign = await revocationListOf(await certify('Old Root', 1, undefined, true), 9);
  expect([await put(newer), await put(await revocationListOf(root, 4)), await put(foreign)]).toEqual([
    200, 200, 400,
  ]);
  expect((await fetchList(server)).text.endsWith(newer)).toBe(true);
});

test('a list that spans pages comes out whole', async () => {
  // Renaming spoils a request's signature, which only signing looks at.
  const model = Buffer.from((await makeRequest('page0000')).pem.split('-----')[2], 'base64').toString(
    'latin1',
  );
  const names = Array.from({ length: 520 }, (_, index) => `page${1000 + index}`);
  const pems = names.map((name) =>
    toPem('CERTIFICATE REQUEST', Buffer.from(model.replace('page0000', name), 'latin1')),
  );
  await server.admin.query(ADD, { pems });
  const listed = (await server.admin.request(`${CA}/certificate_statuses/any`)).json.map(({ name }) => name);
  expect(listed.filter((name) => name.startsWith('page'))).toEqual(names);
  const printed = JSON.parse((await runCa(server, 'list', '--search', 'page', '--json')).stdout);
  expect(printed.map(({ certname }) => certname)).toEqual(names);
});

test('the files read the same however they were saved, and an encrypted key is opened', async () => {
  const { folder, root, signer } = await puppetCaFolder();
  const names = ['ca_crt.pem', 'ca_key.pem', 'ca_crl.pem'];
  for (const form of ['windows', 'utf16le', 'utf16be', 'spaced', 'commented']) {
    const files = names.map((name) => [
      `ca/${name}`,
      savedForms(readFileSync(`${folder}/${name}`, 'utf8'))[form],
    ]);
    const parent = writeFiles(scratchFolder(), {
      ...Object.fromEntries(files),
      'ca/serial': savedForms('001a\n').utf16le,
    });
    const { authority } = await readCaFolder(parent);
    const answer = await server.admin.query(IMPORT, { input: { ...authority, replace: true } });
    expect([authority.nextSerialNumber, answer.importCertificateAuthority.pem]).toEqual([
      26,
      signer.cert + root.cert,
    ]);
  }
  const { privateKey } = (await readCaFolder(folder)).authority;
  const locked = createPrivateKey(signer.key).export({
    type: 'sec1',
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'secret',
  });
  writeFiles(folder, { 'ca_key.pem': locked, 'private/ca.pass': 'secret\r\n' });
  expect((await readCaFolder(folder)).authority.privateKey).toBe(privateKey);
  await expect(readCaFolder(writeFiles(folder, { serial: 'next' }))).rejects.toThrow('serial must hold');
  await expect(readCaFolder(scratchFolder())).rejects.toThrow('Cannot find ca_crt.pem');
});
