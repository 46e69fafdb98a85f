import { randomBytes } from 'node:crypto';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { validFor } from '../rules/lifetimes.js';
import { createCertificate } from '../x509/certificate.js';
import { toPem } from '../x509/pem.js';
import { readPublicKey } from './signing.js';

// Short, since it is not stored and so cannot be revoked.
const LIFETIME_MS = 7 * DAY_MS;

/** It has no extension, so it gives no right over the CA, as Puppet Server's own certificate does. */
export async function issueCompilerCertificate(
  context: Context,
  publicKey: string,
  certname: string,
): Promise<string> {
  const { der } = await createCertificate(await context.keyring.current(), {
    ...validFor(LIFETIME_MS),
    usage: 'node',
    serial: BigInt(`0x1${randomBytes(16).toString('hex')}`),
    commonName: certname,
    publicKeyInfo: readPublicKey(publicKey),
    altNames: [],
    extensions: [],
  });
  return toPem('CERTIFICATE', der);
}
