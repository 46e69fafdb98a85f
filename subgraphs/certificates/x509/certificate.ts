import { type KeyObject, createPublicKey, hash } from 'node:crypto';
import {
  TAG,
  TRUE,
  childrenOf,
  decode,
  encode,
  expectTag,
  integer,
  oid,
  readInteger,
  readOid,
  readTime,
  sequence,
  time,
} from './der.js';
import {
  EXTENSION,
  type Extension,
  altNamesIn,
  criticalExtension,
  extension,
  readTaggedExtensions,
  valueOf,
} from './extensions.js';
import { encodeAltNames, encodeSubject, readCommonName } from './names.js';
import { type Signed, algorithmFor, encodePublicKey, readSigned, signBody } from './signature.js';

const SERVER_AUTH = oid('1.3.6.1.5.5.7.3.1');
const CLIENT_AUTH = oid('1.3.6.1.5.5.7.3.2');
// Each is a count of unused bits, then the flags.
const SIGNATURE_AND_ENCIPHERMENT = encode(TAG.bitString, Buffer.of(5, 0b1010_0000));
const CERTIFICATE_AND_LIST_SIGNING = encode(TAG.bitString, Buffer.of(1, 0b0000_0110));

const AUTHORITY_USAGE = [
  criticalExtension(EXTENSION.basicConstraints, sequence(TRUE)),
  criticalExtension(EXTENSION.keyUsage, CERTIFICATE_AND_LIST_SIGNING),
];

function leafUsage(...purposes: Buffer[]): Buffer[] {
  return [
    criticalExtension(EXTENSION.basicConstraints, sequence()),
    criticalExtension(EXTENSION.keyUsage, SIGNATURE_AND_ENCIPHERMENT),
    criticalExtension(EXTENSION.extendedKeyUsage, sequence(...purposes)),
  ];
}

const USAGES = {
  authority: AUTHORITY_USAGE,
  node: leafUsage(SERVER_AUTH, CLIENT_AUTH),
  server: leafUsage(SERVER_AUTH),
};

export interface Certificate extends Signed {
  serial: bigint;
  issuer: Buffer;
  subject: Buffer;
  commonName: string | null;
  notBefore: number;
  notAfter: number;
  publicKeyInfo: Buffer;
  altNames: string[];
  extensions: Extension[];
}

/** What signs: a name and key id exactly as its own certificate spells them, and its key. */
export interface Issuer {
  subject: Buffer;
  keyId: Buffer;
  privateKey: KeyObject;
}

export interface CertificateTemplate {
  usage: keyof typeof USAGES;
  serial: bigint;
  commonName: string;
  notBefore: number;
  notAfter: number;
  publicKeyInfo: Buffer;
  altNames: readonly string[];
  extensions: readonly Extension[];
}

export function readCertificate(der: Buffer): Certificate {
  const signed = readSigned(der);
  const fields = childrenOf(signed.body);
  const [serial, , issuer, validity, subject, key] = fields.slice(fields[0]?.tag === TAG.explicit0 ? 1 : 0);
  const [notBefore, notAfter] = childrenOf(validity);
  const extensions = readTaggedExtensions(fields, TAG.explicit3);
  return {
    ...signed,
    serial: readInteger(serial),
    issuer: expectTag(issuer, TAG.sequence).encoded,
    subject: expectTag(subject, TAG.sequence).encoded,
    commonName: readCommonName(subject),
    notBefore: readTime(notBefore),
    notAfter: readTime(notAfter),
    publicKeyInfo: expectTag(key, TAG.sequence).encoded,
    altNames: altNamesIn(extensions),
    extensions,
  };
}

export function isAuthority({ extensions }: Certificate): boolean {
  const constraints = valueOf(extensions, EXTENSION.basicConstraints);
  const [flag] = constraints ? childrenOf(decode(constraints)) : [];
  return flag?.tag === TAG.boolean && flag.content[0] !== 0;
}

function keyIdOf(publicKeyInfo: Buffer): Buffer {
  const key = expectTag(childrenOf(decode(publicKeyInfo))[1], TAG.bitString);
  return hash('sha1', key.content.subarray(1), 'buffer');
}

export function issuerOf(certificate: Certificate, privateKey: KeyObject): Issuer {
  const stated = valueOf(certificate.extensions, EXTENSION.subjectKeyId);
  const keyId = stated ? decode(stated).content : keyIdOf(certificate.publicKeyInfo);
  return { subject: certificate.subject, keyId, privateKey };
}

export function authorityKeyExtension({ keyId }: Issuer): Buffer {
  return extension(EXTENSION.authorityKeyId, sequence(encode(0x80, keyId)));
}

export async function createCertificate(issuer: Issuer, template: CertificateTemplate): Promise<Certificate> {
  const { publicKeyInfo, altNames } = template;
  const extensions = [
    ...USAGES[template.usage],
    extension(EXTENSION.subjectKeyId, encode(TAG.octetString, keyIdOf(publicKeyInfo))),
    authorityKeyExtension(issuer),
    ...(altNames.length > 0 ? [extension(EXTENSION.altNames, encodeAltNames(altNames))] : []),
    ...template.extensions.map(({ id, value }) => extension(id, value)),
  ];
  const body = sequence(
    encode(TAG.explicit0, integer(2)),
    integer(template.serial),
    algorithmFor(issuer.privateKey),
    issuer.subject,
    sequence(time(template.notBefore), time(template.notAfter)),
    encodeSubject(template.commonName),
    publicKeyInfo,
    encode(TAG.explicit3, encode(TAG.sequence, extensions)),
  );
  return readCertificate(await signBody(body, issuer.privateKey));
}

/** The same subject, key and extensions, byte for byte, under another serial and other dates. */
export async function reissueCertificate(
  issuer: Issuer,
  { body }: Certificate,
  { serial, notBefore, notAfter }: Pick<CertificateTemplate, 'serial' | 'notBefore' | 'notAfter'>,
): Promise<Certificate> {
  const fields = childrenOf(body);
  const [subject, key] = fields.slice(fields[0]?.tag === TAG.explicit0 ? 5 : 4);
  const wrapper = fields.find(({ tag }) => tag === TAG.explicit3);
  const kept = (wrapper ? childrenOf(childrenOf(wrapper, TAG.explicit3)[0]) : [])
    .filter((entry) => readOid(childrenOf(entry)[0]) !== EXTENSION.authorityKeyId)
    .map(({ encoded }) => encoded);
  const reissued = sequence(
    encode(TAG.explicit0, integer(2)),
    integer(serial),
    algorithmFor(issuer.privateKey),
    issuer.subject,
    sequence(time(notBefore), time(notAfter)),
    expectTag(subject, TAG.sequence).encoded,
    expectTag(key, TAG.sequence).encoded,
    encode(TAG.explicit3, sequence(...kept, authorityKeyExtension(issuer))),
  );
  return readCertificate(await signBody(reissued, issuer.privateKey));
}

export function createRoot(
  privateKey: KeyObject,
  template: Pick<CertificateTemplate, 'serial' | 'commonName' | 'notBefore' | 'notAfter'>,
): Promise<Certificate> {
  const publicKeyInfo = encodePublicKey(createPublicKey(privateKey));
  return createCertificate(
    { subject: encodeSubject(template.commonName), keyId: keyIdOf(publicKeyInfo), privateKey },
    { ...template, usage: 'authority', publicKeyInfo, altNames: [], extensions: [] },
  );
}
