import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { readCaConf } from '../../cli/ca/ca-conf.js';
import { readCaFolder } from '../../cli/ca/ca-folder.js';
import {
  reissueCertificate,
  issuerOf,
  readCertificate,
} from '../../subgraphs/certificates/x509/certificate.js';
import { toPem } from '../../subgraphs/certificates/x509/pem.js';
import { readPrivateKey } from '../../subgraphs/certificates/rules/chain.js';
import { enrolNode, httpsClient, revokeNode } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { CA, DAY, fetchList, moveClock, ownServer, runCa, savedForms, setState, stateOf } from './ca.js';
import { puppetCaFolder, revocationListOf } from './puppet-ca-folder.js';

const renew = (client) => client.request(`${CA}/certificate_renewal`, { method: 'POST' });
const statusOf = async (client) => (await client.request(`${CA}/certificate/ca`)).status;
const daysLeft = (pem) => Math.round((Date.parse(new X509Certificate(pem).validTo) - Date.now()) / DAY);
const serialOf = (pem) => Number.parseInt(new X509Certificate(pem).serialNumber, 16);
const deleteStatus = (server, name) =>
  server.admin.request(`${CA}/certificate_status/${name}`, { method: 'DELETE' });

describe('with --allow-renewal', () => {
  const server = useServer({ flags: { allowRenewal: true } });

  async function renewed(node) {
    const { status, text: cert } = await renew(node);
    expect(status, cert).toBe(200);
    return httpsClient(server, { cert, key: node.tls.key });
  }

  test('a node gets a longer certificate with the same key, names and extensions', async () => {
    const options = { ttlSeconds: 864_000, altNames: ['www.test'], extensions: { pp_role: 'web' } };
    const first = await enrolNode(server, 'web.test', options);
    const read = async () =>
      (
        await server.admin
          .query(`{ certificate(certname: "web.test") { id altNames signedAt extensions { name value }
        serialNumber notAfter pem renewals { renewedAt previousSerialNumber previousNotAfter }
        earlier: renewals(before: "2020-01-01T00:00:00Z") { renewedAt } } }`)
      ).certificate;
    const before = await read();
    const second = await renewed(first);
    expect([daysLeft(first.tls.cert), daysLeft(second.tls.cert)]).toEqual([10, 90]);
    expect([await statusOf(first), await statusOf(second)]).toEqual([200, 200]);
    expect(await read()).toEqual({
      ...before,
      serialNumber: before.serialNumber + 1,
      notAfter: new Date(new X509Certificate(second.tls.cert!).validTo).toISOString(),
      pem: second.tls.cert,
      earlier: [],
      renewals: [
        {
          renewedAt: expect.any(String),
          previousSerialNumber: before.serialNumber,
          previousNotAfter: before.notAfter,
        },
      ],
    });
  });

  test.for(['revoke', 'clean', 'delete, then revoke', 'delete, then clean'])(
    'to %s a name stops each certificate that it has had',
    async (steps) => {
      const certname = `${steps.replaceAll(/\W+/g, '-')}.test`;
      const first = await enrolNode(server, certname);
      // The second time it asks with the first certificate, as if it had lost the answer.
      const all = [first, await renewed(first), await renewed(first)];
      if (steps.startsWith('delete')) {
        await deleteStatus(server, certname);
        expect([await statusOf(first), (await renew(all[2])).status]).toEqual([200, 403]);
      }
      const answer = steps.endsWith('revoke')
        ? await setState(server.admin, certname, 'revoked')
        : await server.admin.request(`${CA}/clean`, { method: 'PUT', json: { certnames: [certname] } });
      expect(['', 'Successfully cleaned all certificates.']).toContain(answer.text);
      expect(await Promise.all(all.map(statusOf))).toEqual([403, 403, 403]);
      expect((await fetchList(server)).serials).toEqual(
        expect.arrayContaining(all.map(({ tls }) => serialOf(tls.cert))),
      );
    },
  );

  test("a forgotten certificate cannot renew its namesake's, and is revoked with it", async () => {
    const forgotten = await enrolNode(server, 'reused.test');
    await deleteStatus(server, 'reused.test');
    const namesake = await enrolNode(server, 'reused.test');
    expect([(await renew(forgotten)).status, (await renew(namesake)).status]).toEqual([403, 200]);
    await revokeNode(server, 'reused.test');
    expect(await statusOf(forgotten)).toBe(403);
    const { number } = await fetchList(server);
    await revokeNode(server, 'reused.test');
    expect((await fetchList(server)).number).toBe(number);
  });

  test('an agent that says it renews gets a short certificate from the start', async () => {
    const nodes = [
      await enrolNode(server, 'eight.test', { renews: true }),
      await enrolNode(server, 'seven.test'),
    ];
    expect(nodes.map(({ tls }) => daysLeft(tls.cert))).toEqual([90, 1825]);
  });

  test('a node that keeps asking is stopped until an earlier certificate expires', async () => {
    const node = await renewed(await enrolNode(server, 'eager.test', { ttlSeconds: 3600 }));
    for (let count = 1; count < 100; count++) await renew(node);
    expect(await renew(node)).toMatchObject({
      status: 429,
      text: expect.stringContaining('hostcert_renewal_interval'),
    });
    moveClock(Date.now() + DAY / 2);
    expect([(await renew(node)).status, (await renew(node)).status]).toEqual([200, 429]);
  });
});

test('renewal follows the imported site, unless the flags say otherwise', async () => {
  const server = await ownServer();
  const early = await enrolNode(server, 'early.test', { renews: true });
  expect([(await renew(early)).status, daysLeft(early.tls.cert)]).toEqual([404, 1825]);

  const { folder, kept } = await puppetCaFolder();
  const dates = `2020-01-01T00:00:00UTC ${new Date(Date.now() + 9 * DAY).toISOString().slice(0, 19)}UTC`;
  writeFiles(folder, {
    '../conf.d/ca.conf':
      'certificate-authority: {\n allow-auto-renewal: true\n auto-renewal-cert-ttl: "59d 24h"\n allow-subject-alt-names: true\n}',
    'inventory.txt': [
      '# SERIAL NOT_BEFORE NOT_AFTER SUBJECT',
      `0x0002 ${dates} /CN=Old CA`,
      `0x0003 ${dates} /CN=kept.test`,
      '0x0005 2019-01-01T00:00:00UTC 2020-01-01T00:00:00UTC /CN=kept.test',
      `0x0006 ${dates} /CN=kept.test`,
      '0x00',
    ].join('\n'),
  });
  const { stdout, stderr } = await runCa(server, 'import', folder, '--replace');
  expect(stdout).toMatch(
    /may renew[^]*allow-subject-alt-names is not imported: give the server --allow-alt-names/,
  );
  expect(stderr).toContain('inventory.txt: Line 6 ');
  const node = await httpsClient(server, kept);
  const answers = [await renew(node)];
  await server.restart({ renewalDays: 45 });
  answers.push(await renew(node));
  expect(answers.map(({ text }) => daysLeft(text))).toEqual([60, 45]);
  await server.restart({ allowRenewal: false });
  expect((await renew(node)).status).toBe(404);

  await revokeNode(server, 'kept.test');
  expect((await fetchList(server)).serials.toSorted((a, b) => a - b)).toEqual([3, 4, 6, 9, 26, 27]);
});

test('a repeated import follows renewals and revocations on either side', async () => {
  const server = await ownServer({ allowRenewal: true });
  const { folder, root, signer, kept } = await puppetCaFolder();
  const importAuthority = async () =>
    server.admin.query(
      'mutation ($input: ImportCertificateAuthorityInput!) { importCertificateAuthority(input: $input) { pem } }',
      {
        input: (await readCaFolder(folder)).authority,
      },
    );
  const add = async (pem) =>
    (
      await server.admin.query(
        'mutation ($pem: String!) { importCertificates(pems: [$pem]) { imported unchanged } }',
        { pem },
      )
    ).importCertificates;
  await importAuthority();
  await add(kept.cert);

  const read = (pem) => readCertificate(new X509Certificate(pem).raw);
  const issuer = issuerOf(read(signer.cert), readPrivateKey(signer.key));
  const { der } = await reissueCertificate(issuer, read(kept.cert), { ...read(kept.cert), serial: 40n });
  expect(await add(toPem('CERTIFICATE', der))).toEqual({ imported: 1, unchanged: 0 });
  const { text } = await renew(await httpsClient(server, kept));
  expect([serialOf(text), await add(kept.cert)]).toEqual([41, { imported: 0, unchanged: 1 }]);

  writeFiles(folder, {
    'ca_crl.pem': (await revocationListOf(signer, 8, [40])) + (await revocationListOf(root, 1)),
  });
  await importAuthority();
  expect(await stateOf(server, 'kept.test')).toBe('revoked');
  expect((await fetchList(server)).serials).toEqual(expect.arrayContaining([3, 40, 41]));
});

test('ca.conf reads the same however it was saved, and a wrong value is named', () => {
  const read = (content) =>
    readCaConf(`${writeFiles(scratchFolder(), { 'ca.conf': content })}/ca.conf`, '').renewalTtlSeconds;
  const forms = Object.values(savedForms('certificate-authority {\n  allow-auto-renewal = true\n}\n'));
  expect(forms.map(read)).toEqual(forms.map(() => (90 * DAY) / 1000));
  expect(read('certificate-authority { auto-renewal-cert-ttl: "60d" }')).toBeNull();
  expect(read('')).toBeUndefined();
  expect(() => read('certificate-authority { allow-auto-renewal: true, auto-renewal-cert-ttl: 2w }')).toThrow(
    'auto-renewal-cert-ttl must be a duration',
  );
  expect(readCaConf(undefined, scratchFolder()).notes).toEqual([expect.stringContaining('--ca-conf')]);
});
