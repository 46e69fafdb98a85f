import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { DAY } from './ca.js';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

type Party = Awaited<ReturnType<typeof certify>>;

export async function certify(
  name: string,
  serial: number,
  issuer?: { name: string; keys: any },
  ca = false,
) {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: serial.toString(16).padStart(4, '0'),
    subject: `CN=${name}`,
    issuer: `CN=${issuer?.name ?? name}`,
    notBefore: new Date(Date.now() - DAY),
    notAfter: new Date(Date.now() + 100 * DAY),
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
    signingAlgorithm: ALGORITHM,
    extensions: [
      new x509.BasicConstraintsExtension(ca, undefined, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'sec1', format: 'pem' }) as string;
  return { name, keys, key, cert: `${certificate.toString('pem')}\n` };
}

export async function revocationListOf(issuer: Party, number: number, serials: number[] = []) {
  const list = await x509.X509CrlGenerator.create({
    issuer: `CN=${issuer.name}`,
    thisUpdate: new Date(Date.now() - DAY),
    nextUpdate: new Date(Date.now() + 100 * DAY),
    signingKey: issuer.keys.privateKey,
    signingAlgorithm: ALGORITHM,
    extensions: [new x509.Extension('2.5.29.20', false, Uint8Array.of(2, 1, number))],
    entries: serials.map((serial) => ({
      serialNumber: serial.toString(16).padStart(2, '0'),
      revocationDate: new Date('2026-01-02T03:04:05Z'),
      reason: x509.X509CrlReason.superseded,
    })),
  });
  return `${x509.PemConverter.encode(list.rawData, 'X509 CRL')}\n`;
}

/** A cadir as `puppetserver ca setup` lays it out: a signing CA under a root. Serial 9 was revoked and cleaned. */
export async function puppetCaFolder() {
  const root = await certify('Old Root', 1, undefined, true);
  const signer = await certify('Old CA', 2, root, true);
  const kept = await certify('kept.test', 3, signer);
  const gone = await certify('gone.test', 4, signer);
  const folder = writeFiles(`${scratchFolder()}/ca`, {
    'ca_crt.pem': signer.cert + root.cert,
    'ca_key.pem': signer.key,
    'ca_crl.pem': (await revocationListOf(signer, 7, [4, 9])) + (await revocationListOf(root, 1)),
    serial: '001A',
    'signed/kept.test.pem': kept.cert,
    'signed/gone.test.pem': gone.cert,
  });
  return { folder, root, signer, kept, gone };
}
