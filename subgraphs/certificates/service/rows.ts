import { hash } from 'node:crypto';
import { invalidField } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import type { CertificateRow, EarlierSerialRow } from '../entities.js';
import { describeExtensions } from '../rules/puppet-extensions.js';
import type { Certificate } from '../x509/certificate.js';
import type { SigningRequest } from '../x509/request.js';

export function requestRow(
  certname: string,
  { der, altNames, extensions }: SigningRequest | Certificate,
): CertificateRow {
  return {
    certname,
    id: newId(),
    state: 'REQUESTED',
    sha1: hash('sha1', der),
    sha256: hash('sha256', der),
    sha512: hash('sha512', der),
    altNames,
    extensions: describeExtensions(extensions),
    serialNumber: null,
    notBefore: null,
    notAfter: null,
    expiryMonth: null,
    requestedAt: Date.now(),
    signedAt: null,
    signer: null,
    revokedAt: null,
    revoker: null,
  };
}

export function signedRow(certname: string, certificate: Certificate, signer: string): CertificateRow {
  const { serial, notBefore, notAfter } = certificate;
  return {
    ...requestRow(certname, certificate),
    state: 'SIGNED',
    serialNumber: Number(serial),
    notBefore,
    notAfter,
    expiryMonth: new Date(notAfter).toISOString().slice(0, 7),
    requestedAt: null,
    signer,
  };
}

export function earlierSerialOf({ certname, serialNumber, notAfter }: CertificateRow): EarlierSerialRow {
  if (serialNumber === null || notAfter === null) throw new Error(`${certname} has only a request.`);
  return { serialNumber, certname, notAfter, successorId: null, renewedAt: null };
}

export function isValid({ state, notBefore, notAfter }: CertificateRow): boolean {
  const now = Date.now();
  return state === 'SIGNED' && (notBefore ?? 0) <= now && now <= (notAfter ?? 0);
}

export function formatFingerprint(hex: string): string {
  return hex.toUpperCase().replaceAll(/..(?!$)/g, '$&:');
}

/** A SHA-256 fingerprint in the form that rows hold. */
export function parseFingerprint(given: string): string {
  const hex = given.trim().replaceAll(':', '').toLowerCase();
  if (/^[\da-f]{64}$/.test(hex)) return hex;
  throw invalidField(
    'fingerprint',
    'The fingerprint must be SHA-256: 64 hex digits, with or without colons.',
  );
}
