// Certificates for nodes, through the API that both servers have.
import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { rmSync } from 'node:fs';
import { NODE_KEY, NODE_PUBLIC_KEY, certificateRequest } from '../data/requests.js';
import { type Call, type Side, ask } from '../measure.js';
import { cacheFolder } from '../processes.js';
import { type Flags, startFleetgraph } from './fleetgraph.js';

export async function requestCall(certname: string): Promise<Call> {
  const path = `/puppet-ca/v1/certificate_request/${certname}`;
  return {
    method: 'PUT',
    path,
    headers: { 'content-type': 'text/plain' },
    body: await certificateRequest(certname),
  };
}

export function signCall(certname: string): Call {
  const path = `/puppet-ca/v1/certificate_status/${certname}`;
  return {
    method: 'PUT',
    path,
    headers: { 'content-type': 'application/json' },
    body: '{"desired_state":"signed"}',
  };
}

export async function signedCertificate(side: Side, certname: string) {
  const { text } = await ask(side, { path: `/puppet-ca/v1/certificate/${certname}` });
  assert.ok(new X509Certificate(text).verify(new X509Certificate(side.tls!.ca).publicKey));
  return text;
}

/** The same server, as a node sees it. */
export async function asNode(side: Side, certname: string): Promise<Side> {
  await ask(side, await requestCall(certname));
  await ask(side, signCall(certname));
  return { ...side, tls: { ca: side.tls!.ca, cert: await signedCertificate(side, certname), key: NODE_KEY } };
}

/** A new server, as a client of its CA sees it. */
export async function startOurs(flags: Flags): Promise<Side> {
  rmSync(cacheFolder('data', 'puppet'), { recursive: true });
  const server = await startFleetgraph({ data: cacheFolder('data', 'puppet'), ...flags });
  const { issueCertificate } = await server.admin.query(
    'mutation ($input: IssueCertificateInput!) { issueCertificate(input: $input) { pem } }',
    { input: { certname: 'admin.example.com', publicKey: NODE_PUBLIC_KEY, caClient: true } },
  );
  const { text: ca } = await ask(server, { path: '/puppet-ca/v1/certificate/ca' });
  return { ...server, url: server.puppetUrl, tls: { ca, cert: issueCertificate.pem, key: NODE_KEY } };
}
