import { type KeyObject, createPrivateKey, createPublicKey } from 'node:crypto';
import { invalidField } from '../../../platform/errors.js';
import type { Chain } from '../service/keyring.js';
import { KEY_RULE, isSoundKey } from './policy.js';
import { type Certificate, isAuthority, issuerOf, readCertificate } from '../x509/certificate.js';
import { parsePems, tidyPem } from '../x509/pem.js';
import { type RevocationList, readRevocationList } from '../x509/revocation-list.js';
import { type Signed, isSignedBy, loadPublicKey } from '../x509/signature.js';

const MAX_BUNDLE_LENGTH = 20;

interface Candidate {
  certificate: Certificate;
  publicKey: KeyObject;
}

export function readPrivateKey(pem: string): KeyObject {
  let key: KeyObject;
  try {
    key = createPrivateKey(tidyPem(pem));
  } catch {
    throw invalidField('privateKey', "The CA's private key must be in PEM form, and not encrypted.");
  }
  if (!isSoundKey(key)) throw invalidField('privateKey', `The CA's key must be ${KEY_RULE}.`);
  return key;
}

/** Orders a bundle from the certificate of `privateKey` up to the root. */
export function readChain(pem: string, privateKey: KeyObject): Chain {
  const ownKey = createPublicKey(privateKey);
  const refuse = (message: string): Error => invalidField('certificates', message);
  const bundle = parsePems(pem, 'CERTIFICATE', (der): Candidate | null => {
    const certificate = readCertificate(der);
    // Read here so that a damaged key id is reported as damage.
    issuerOf(certificate, privateKey);
    return isAuthority(certificate)
      ? { certificate, publicKey: loadPublicKey(certificate.publicKeyInfo) }
      : null;
  }).filter((candidate) => candidate !== null);
  if (bundle.length > MAX_BUNDLE_LENGTH)
    throw refuse(`A CA bundle may hold ${MAX_BUNDLE_LENGTH} certificates.`);
  const own = bundle.find(({ publicKey }) => publicKey.equals(ownKey));
  if (!own) throw refuse('No CA certificate in the bundle belongs to the private key.');
  const chain: [Certificate, ...Certificate[]] = [own.certificate];
  for (let last = own; ;) {
    const { certificate } = last;
    const name = JSON.stringify(certificate.commonName);
    if (certificate.notAfter < Date.now()) throw refuse(`The CA certificate ${name} has expired.`);
    if (isSignedBy(certificate, last.publicKey)) return chain;
    const issuer = bundle.find(
      (other) => !chain.includes(other.certificate) && isSignedBy(certificate, other.publicKey),
    );
    if (!issuer) throw refuse(`The bundle lacks the issuer of ${name}; it must reach a root.`);
    chain.push(issuer.certificate);
    last = issuer;
  }
}

function isIssuedBy(signed: Signed, issuer: Certificate): boolean {
  return isSignedBy(signed, loadPublicKey(issuer.publicKeyInfo));
}

export function isNewer(list: RevocationList, other: RevocationList): boolean {
  return list.number === other.number ? list.thisUpdate > other.thisUpdate : list.number > other.number;
}

/** For each certificate of the chain, the newest list in `pem` that it signed. */
export function matchLists(pem: string, chain: Chain): (RevocationList | undefined)[] {
  const lists = parsePems(pem, 'X509 CRL', readRevocationList);
  if (lists.length > MAX_BUNDLE_LENGTH) {
    throw invalidField('revocationLists', `Send at most ${MAX_BUNDLE_LENGTH} revocation lists.`);
  }
  const newestFirst = lists.toSorted((first, second) => (isNewer(first, second) ? -1 : 1));
  return chain.map((issuer) => newestFirst.find((list) => isIssuedBy(list, issuer)));
}
