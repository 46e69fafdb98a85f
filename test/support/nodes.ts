import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { Agent } from 'undici';
import { TestClient } from './client.js';
import type { TestServer } from './server.js';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const ARC = '1.3.6.1.4.1.34380.1';
const OIDS = {
  pp_uuid: `${ARC}.1.1`,
  pp_environment: `${ARC}.1.12`,
  pp_role: `${ARC}.1.13`,
  pp_authorization: `${ARC}.3.1`,
  pp_auth_role: `${ARC}.3.13`,
  pp_cli_auth: `${ARC}.3.39`,
};

export interface RequestOptions {
  /** By OID, or by one of the short names above. Text (under 128 bytes) becomes a DER string; bytes go in as given. */
  extensions?: Record<string, string | Buffer>;
  /** Host names, or `{ type: 'ip', value }` and the like. */
  altNames?: (string | x509.JsonGeneralName)[];
  /** Says, as a Puppet 8 agent does, that it will renew its certificate. */
  renews?: boolean;
}

export interface NodeOptions extends RequestOptions {
  ttlSeconds?: number;
}

/** A new key and its certificate request, made by a library that the server does not use. */
export async function makeRequest(
  certname: string,
  { extensions = {}, altNames, renews }: RequestOptions = {},
) {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const wrap = (text: string) => Buffer.from([0x0c, Buffer.byteLength(text), ...Buffer.from(text)]);
  const names = altNames?.map((value) =>
    typeof value === 'string' ? { type: 'dns' as const, value } : value,
  );
  const request = await x509.Pkcs10CertificateRequestGenerator.create({
    name: [{ CN: [certname] }],
    keys,
    signingAlgorithm: ALGORITHM,
    attributes: renews ? [new x509.Attribute(`${ARC}.3.2`, [Uint8Array.from(wrap('true'))])] : [],
    extensions: [
      ...Object.entries(extensions).map(
        ([name, value]) =>
          new x509.Extension(
            OIDS[name] ?? name,
            false,
            Uint8Array.from(typeof value === 'string' ? wrap(value) : value),
          ),
      ),
      ...(names ? [new x509.SubjectAlternativeNameExtension(names)] : []),
    ],
  });
  return {
    pem: request.toString('pem'),
    key: KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }) as string,
    publicKey: KeyObject.from(keys.publicKey).export({ type: 'spki', format: 'pem' }) as string,
  };
}

export async function caCertificate(server: TestServer): Promise<string> {
  return (await server.anonymous.query('{ certificateAuthority { pem } }')).certificateAuthority.pem;
}

export interface HttpsOptions {
  cert?: string;
  key?: string;
  token?: string;
  door?: 'puppetUrl' | 'inventoryUrl';
}

/** A client of an HTTPS port that trusts only the server's CA. It follows the server across restarts. */
export async function httpsClient(server: TestServer, { cert, key, token, door }: HttpsOptions = {}) {
  const tls = { ca: await caCertificate(server), cert, key };
  const client = new TestClient(() => server.doors[door ?? 'puppetUrl'], token, new Agent({ connect: tls }));
  return Object.assign(client, { tls });
}

/** Has the admin sign a certificate for a new node, and gives a client that presents it. */
export async function enrolNode(server: TestServer, certname: string, options: NodeOptions = {}) {
  const { pem, key } = await makeRequest(certname, options);
  const { requestCertificate } = await server.anonymous.query(
    'mutation ($certname: String!, $pem: String!) { requestCertificate(certname: $certname, pem: $pem) }',
    { certname, pem },
  );
  if (requestCertificate === 'REQUESTED') await signRequest(server, certname, options.ttlSeconds);
  const { text: cert } = await server.anonymous.request(`/puppet-ca/v1/certificate/${certname}`);
  return Object.assign(await httpsClient(server, { cert, key }), { certname });
}

/** A client whose certificate has pp_cli_auth, which no request can get. */
export async function enrolCaClient(server: TestServer, certname: string) {
  const { key, publicKey } = await makeRequest(certname);
  const { issueCertificate } = await server.admin.query(
    'mutation ($input: IssueCertificateInput!) { issueCertificate(input: $input) { pem } }',
    { input: { certname, publicKey, caClient: true } },
  );
  return Object.assign(await httpsClient(server, { cert: issueCertificate.pem, key }), { certname });
}

export function signRequest(server: TestServer, certname: string, ttlSeconds?: number) {
  return server.admin.query(
    `mutation ($certname: String!, $ttlSeconds: Long) {
      signCertificate(certname: $certname, ttlSeconds: $ttlSeconds, allowAltNames: true, allowAuthorizationExtensions: true) { id }
    }`,
    { certname, ttlSeconds },
  );
}

export function revokeNode(server: TestServer, certname: string) {
  return server.admin.query(
    'mutation ($certname: String!) { revokeCertificate(certname: $certname) { id } }',
    {
      certname,
    },
  );
}
