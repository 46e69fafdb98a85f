import type { KeyObject } from 'node:crypto';
import { TAG, childrenOf, expectTag, readOid } from './der.js';
import { type Extension, altNamesIn, readExtensions } from './extensions.js';
import { readCommonName } from './names.js';
import { parsePem } from './pem.js';
import { type Signed, loadPublicKey, readSigned } from './signature.js';

// The standard attribute, and Microsoft's older one, which Puppet also honours.
const EXTENSION_REQUESTS = new Set(['1.2.840.113549.1.9.14', '1.3.6.1.4.1.311.2.1.14']);

export interface SigningRequest extends Signed {
  commonName: string | null;
  publicKeyInfo: Buffer;
  publicKey: KeyObject;
  altNames: string[];
  extensions: Extension[];
}

function readRequest(der: Buffer): SigningRequest {
  const signed = readSigned(der);
  const [, subject, key, attributes] = childrenOf(signed.body);
  const extensions = (attributes ? childrenOf(attributes, TAG.explicit0) : [])
    .map((attribute) => childrenOf(attribute))
    .filter(([type]) => EXTENSION_REQUESTS.has(readOid(type)))
    .flatMap(([, values]) => childrenOf(values, TAG.set).flatMap(readExtensions));
  const publicKeyInfo = expectTag(key, TAG.sequence).encoded;
  return {
    ...signed,
    commonName: readCommonName(subject),
    publicKeyInfo,
    publicKey: loadPublicKey(publicKeyInfo),
    altNames: altNamesIn(extensions),
    extensions,
  };
}

export function parseRequest(pem: string): SigningRequest {
  return parsePem(pem, 'CERTIFICATE REQUEST', readRequest);
}
