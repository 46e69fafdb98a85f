import { type KeyObject, createPublicKey, sign, verify } from 'node:crypto';
import { promisify } from 'node:util';
import {
  type Element,
  MalformedDer,
  TAG,
  childrenOf,
  decode,
  encode,
  expectTag,
  oid,
  readOid,
  sequence,
} from './der.js';

const RSA_SHA256 = '1.2.840.113549.1.1.11';
const ECDSA_SHA256 = '1.2.840.10045.4.3.2';

const DIGESTS = new Map([
  ['1.2.840.113549.1.1.5', 'sha1'],
  ['1.2.840.113549.1.1.14', 'sha224'],
  [RSA_SHA256, 'sha256'],
  ['1.2.840.113549.1.1.12', 'sha384'],
  ['1.2.840.113549.1.1.13', 'sha512'],
  ['1.2.840.10045.4.1', 'sha1'],
  ['1.2.840.10045.4.3.1', 'sha224'],
  [ECDSA_SHA256, 'sha256'],
  ['1.2.840.10045.4.3.3', 'sha384'],
  ['1.2.840.10045.4.3.4', 'sha512'],
]);

const RSA_ALGORITHM = sequence(oid(RSA_SHA256), encode(TAG.null, []));
const RSA_KEY = sequence(oid('1.2.840.113549.1.1.1'), encode(TAG.null, []));
const ECDSA_ALGORITHM = sequence(oid(ECDSA_SHA256));

/** The envelope that certificates, requests and revocation lists share. */
export interface Signed {
  der: Buffer;
  body: Element;
  algorithm: string;
  signature: Buffer;
}

export function readSigned(der: Buffer): Signed {
  const [body, algorithm, signature] = childrenOf(decode(der));
  return {
    der,
    body: expectTag(body, TAG.sequence),
    algorithm: readOid(childrenOf(algorithm)[0]),
    signature: expectTag(signature, TAG.bitString).content.subarray(1),
  };
}

export function isSignedBy({ body, algorithm, signature }: Signed, key: KeyObject): boolean {
  const digest = DIGESTS.get(algorithm);
  try {
    return digest !== undefined && verify(digest, body.encoded, key, signature);
  } catch {
    // OpenSSL throws, where it might say no, for a key that does not suit the algorithm.
    return false;
  }
}

/** The key inside a plain RSA SubjectPublicKeyInfo, which OpenSSL 3 loads many times faster than the whole. */
function bareRsaKey(subjectPublicKeyInfo: Buffer): Buffer | null {
  const [algorithm, bits, ...rest] = childrenOf(decode(subjectPublicKeyInfo));
  if (!algorithm?.encoded.equals(RSA_KEY) || rest.length > 0) return null;
  const { content } = expectTag(bits, TAG.bitString);
  const key = decode(content.subarray(1));
  // Node would also take a private key here, which has more parts.
  return content[0] === 0 && childrenOf(key).length === 2 ? key.encoded : null;
}

export function loadPublicKey(subjectPublicKeyInfo: Buffer): KeyObject {
  try {
    const bare = bareRsaKey(subjectPublicKeyInfo);
    if (bare) return createPublicKey({ key: bare, format: 'der', type: 'pkcs1' });
    return createPublicKey({ key: subjectPublicKeyInfo, format: 'der', type: 'spki' });
  } catch {
    throw new MalformedDer();
  }
}

export function encodePublicKey(key: KeyObject): Buffer {
  return key.export({ format: 'der', type: 'spki' });
}

export function algorithmFor(key: KeyObject): Buffer {
  return key.asymmetricKeyType === 'ec' ? ECDSA_ALGORITHM : RSA_ALGORITHM;
}

/** Signs off the event loop. */
export async function signBody(body: Buffer, key: KeyObject): Promise<Buffer> {
  const signature = await promisify(sign)('sha256', body, key);
  return sequence(body, algorithmFor(key), encode(TAG.bitString, [Buffer.of(0), signature]));
}
