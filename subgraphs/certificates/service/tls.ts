import { randomBytes } from 'node:crypto';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import { allOf } from '../../../platform/database/sql.js';
import { unauthenticated } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { ClientCertificate, ServerCertificate } from '../../../schema/generated/certificates.js';
import { requireAltNames } from '../rules/certnames.js';
import type { Context } from '../context.js';
import { authority, revocations } from '../entities.js';
import { validFor } from '../rules/lifetimes.js';
import { describeExtensions } from '../rules/puppet-extensions.js';
import { createCertificate, isAuthority, readCertificate } from '../x509/certificate.js';
import { toPem } from '../x509/pem.js';
import { isSignedBy } from '../x509/signature.js';
import { THE_AUTHORITY } from './keyring.js';
import { readPublicKey } from './signing.js';

const SERVER_LIFETIME_MS = 90 * DAY_MS;
const SERVER_RENEWAL_MS = 30 * DAY_MS;

/** TLS has checked the chain, but that would also pass a certificate from another CA under our root. */
export async function readClientCertificate(context: Context, der: string): Promise<ClientCertificate> {
  const keys = await context.keyring.current();
  const certificate = readCertificate(Buffer.from(der, 'base64'));
  const { commonName, extensions, serial, notAfter } = certificate;
  if (!commonName || isAuthority(certificate) || !isSignedBy(certificate, keys.publicKey)) {
    throw unauthenticated('The client certificate is not one that this CA gave to a node.', {
      reason: 'BAD_CERTIFICATE',
    });
  }
  return {
    certname: commonName,
    extensions: Object.fromEntries(describeExtensions(extensions).map(({ name, value }) => [name, value])),
    authority: keys.fingerprint,
    serial: serial.toString(16),
    notAfter,
  };
}

export async function clientCertificateStands(
  { database }: Context,
  fingerprint: string,
  serial: string,
): Promise<boolean> {
  // One statement, since every request of every agent pays for it.
  const revoked = exists(revocations, [matching(revocations, { serial })]);
  return (
    (await database.countRows(
      authority,
      allOf([matching(authority, { ...THE_AUTHORITY, fingerprint }), not(revoked)]),
    )) > 0
  );
}

/** Nothing is stored: the serial is random, and too long to meet one from the counter. */
export async function issueServerCertificate(
  context: Context,
  publicKey: string,
  names: readonly string[],
): Promise<ServerCertificate> {
  const keys = await context.keyring.current();
  const { der, notAfter } = await createCertificate(keys, {
    ...validFor(SERVER_LIFETIME_MS),
    usage: 'server',
    serial: BigInt(`0x1${randomBytes(16).toString('hex')}`),
    commonName: 'fleetgraph server',
    publicKeyInfo: readPublicKey(publicKey),
    altNames: requireAltNames(names),
    extensions: [],
  });
  return {
    pem: toPem('CERTIFICATE', der),
    authority: keys.fingerprint,
    authorityPem: keys.pem,
    renewAt: notAfter - SERVER_RENEWAL_MS,
  };
}
