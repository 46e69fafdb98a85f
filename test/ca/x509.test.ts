import { createPrivateKey } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PublicError } from '../../platform/errors.js';
import { listCovers } from '../../subgraphs/certificates/rules/autosign.js';
import { requireAltNames } from '../../subgraphs/certificates/rules/certnames.js';
import { matchLists, readChain } from '../../subgraphs/certificates/rules/chain.js';
import { findViolation } from '../../subgraphs/certificates/rules/policy.js';
import { requestRow, signedRow } from '../../subgraphs/certificates/service/rows.js';
import { issuerOf, readCertificate } from '../../subgraphs/certificates/x509/certificate.js';
import * as der from '../../subgraphs/certificates/x509/der.js';
import { encodeAltNames, readAltNames } from '../../subgraphs/certificates/x509/names.js';
import { parsePem, toPem } from '../../subgraphs/certificates/x509/pem.js';
import { parseRequest } from '../../subgraphs/certificates/x509/request.js';
import { createRevocationList } from '../../subgraphs/certificates/x509/revocation-list.js';
import { makeRequest } from '../support/nodes.js';
import { needsProgram, run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { certify, revocationListOf } from './puppet-ca-folder.js';

const SEEDED = { seed: 4, numRuns: 400 };

/** Overwrites bytes of a sound PEM block, or cuts it; reading it must work or be refused in words. */
function fuzz(pem: string, read: (pem: string) => unknown) {
  const label = /BEGIN (.*?)-/.exec(pem)![1] as any;
  const sound = Buffer.from(pem.split('-----')[2], 'base64');
  const edits = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { maxLength: 3 });
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(edits, fc.option(fc.nat(sound.length), { freq: 2 }), (changes, length) => {
      const bytes = Buffer.from(sound);
      for (const [index, byte] of changes) bytes[index] = byte;
      try {
        read(toPem(label, bytes.subarray(0, length ?? undefined)));
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof PublicError)) throw error;
        outcomes.add('refused');
      }
    }),
    SEEDED,
  );
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}

test('a damaged request never crashes its reader', async () => {
  const altNames = ['a.test', { type: 'ip' as const, value: '::1' }];
  fuzz((await makeRequest('a.test', { altNames, extensions: { pp_role: 'web' } })).pem, (pem) => {
    const request = parseRequest(pem);
    requestRow('a.test', request);
    findViolation(request, { allowAltNames: true, allowAuthorizationExtensions: true });
  });
});

test('a damaged certificate, bundle or list never crashes its reader', async () => {
  const root = await certify('Root', 1, undefined, true);
  const key = createPrivateKey(root.key);
  fuzz(root.cert, (pem) => signedRow('a', parsePem(pem, 'CERTIFICATE', readCertificate), 'import'));
  fuzz(root.cert, (pem) => readChain(pem, key));
  const chain = readChain(root.cert, key);
  fuzz(await revocationListOf(root, 3, [5, 200]), (pem) => matchLists(pem, chain));
});

test('what is written reads back', () => {
  const seconds = fc.integer({ min: 0, max: 5_000_000_000 });
  const arcs = fc.array(fc.bigUint64Array({ minLength: 1, maxLength: 1 }), { maxLength: 8 });
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 159n), seconds, arcs, fc.ipV6(), (number, second, tail, address) => {
      const id = ['2.999', ...tail].join('.');
      expect(der.readInteger(der.decode(der.integer(number)))).toBe(number);
      expect(der.readTime(der.decode(der.time(second * 1000)))).toBe(second * 1000);
      expect(der.readOid(der.decode(der.oid(id)))).toBe(id);
      const [name] = readAltNames(encodeAltNames(requireAltNames([address])));
      expect(new URL(`http://[${name.slice('IP:'.length)}]`).host).toBe(new URL(`http://[${address}]`).host);
    }),
    SEEDED,
  );
});

test('an autosign list covers a name only through a line that is about it', () => {
  const noise = fc.string({ unit: fc.constantFrom(...'*.#\n ?[]ab'.split('')) });
  fc.assert(
    fc.property(noise, (list) => {
      const hasStar = /^ *\* *(#.*)?$/m.test(list);
      expect(listCovers(list, 'x.test')).toBe(hasStar);
      expect(listCovers(`${list}\n*.test`, 'x.test')).toBe(true);
    }),
    SEEDED,
  );
});

test("OpenSSL reads a large fleet's revocation list", async (context) => {
  needsProgram(context, 'openssl');
  const root = await certify('Root', 1, undefined, true);
  const issuer = issuerOf(parsePem(root.cert, 'CERTIFICATE', readCertificate), createPrivateKey(root.key));
  const now = Date.now();
  const revocations = Array.from({ length: 20_000 }, (_, index) => ({
    serial: (index + 1).toString(16),
    revokedAt: now,
    reason: index % 2,
  }));
  const list = await createRevocationList(issuer, {
    number: 1n,
    thisUpdate: now,
    nextUpdate: now + 1e9,
    revocations,
  });
  const cwd = writeFiles(scratchFolder(), { 'ca.pem': root.cert, 'crl.pem': toPem('X509 CRL', list) });
  const { stdout, stderr } = await run(
    'openssl',
    ['crl', '-in', 'crl.pem', '-CAfile', 'ca.pem', '-text', '-noout'],
    { cwd },
  );
  expect(stderr).toBe('verify OK\n');
  expect([stdout.match(/Serial Number/g)!.length, stdout.match(/Key Compromise/g)!.length]).toEqual([
    20_000, 10_000,
  ]);
});
