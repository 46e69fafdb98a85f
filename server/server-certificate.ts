import { X509Certificate, generateKeyPairSync } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SecureContextOptions } from 'node:tls';
import { asSystem } from '../platform/caller.js';
import { CommandError, PublicError } from '../platform/errors.js';
import { newId } from '../platform/ids.js';
import { serverAltNames } from '../subgraphs/certificates/rules/server-names.js';
import { certificateSettings } from '../subgraphs/certificates/settings.js';
import type { Runtime } from './runtime.js';
import { CurrentAuthority, IssueServerCertificate } from './server-certificate.generated.js';

const RETRY_MS = 500;

export interface ServerCertificate {
  tls: SecureContextOptions;
  authority: string;
  notBefore: number;
  renewAt: number;
}

/** The key is made here and never leaves this process. */
async function issue({ endpoints, settings }: Runtime): Promise<ServerCertificate> {
  const { publicKey, privateKey } = generateKeyPairSync('ec', {
    namedCurve: 'prime256v1',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  const { issueServerCertificate: issued } = await endpoints.run(
    IssueServerCertificate,
    { publicKey, names: serverAltNames(settings) },
    asSystem({ requestId: newId() }),
  );
  const tls = { key: privateKey, cert: issued.pem, ca: issued.authorityPem };
  const notBefore = Date.parse(new X509Certificate(issued.pem).validFrom);
  return { tls, authority: issued.authority, notBefore, renewAt: Date.parse(issued.renewAt) };
}

/** Split processes start in any order, so the CA may not be there yet. */
export async function obtainServerCertificate(runtime: Runtime): Promise<ServerCertificate> {
  const deadline = performance.now() + runtime.settings.of(certificateSettings).caWaitMs;
  for (;;) {
    try {
      return await issue(runtime);
    } catch (error) {
      if (!(error instanceof PublicError)) throw error;
      if (error.code !== 'UNAVAILABLE' || performance.now() > deadline) {
        throw new CommandError(`Cannot get a certificate for the HTTPS ports: ${error.message}`);
      }
      await sleep(RETRY_MS);
    }
  }
}

/** A new certificate if this one is due or starts in the future, or if another CA has been imported; else null. */
export async function renewIfStale(
  runtime: Runtime,
  { authority, notBefore, renewAt }: ServerCertificate,
): Promise<ServerCertificate | null> {
  const { currentAuthority } = await runtime.endpoints.run(
    CurrentAuthority,
    {},
    asSystem({ requestId: newId() }),
  );
  const now = Date.now();
  return currentAuthority === authority && notBefore <= now && now < renewAt ? null : issue(runtime);
}
