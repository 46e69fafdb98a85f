import type { KeyObject } from 'node:crypto';
import { TAG, childrenOf, expectTag, readOid } from './der.js';
import { type Extension, altNamesIn, readExtensions } from './extensions.js';
import { readCommonName } from './names.js';
import { parsePem } from './pem.js';
import { type Signed, loadPublicKey, readSigned } from './signature.js';

// The standard attribute, and Microsoft's older one, which Puppet also honours.
const EXTENSION_REQUESTS = new Set(['1.2.840.113549.1.9.14', '1.3.6.1.4.1.311.2.1.14']);
const AUTO_RENEW = '1.3.6.1.4.1.34380.1.3.2';

export interface SigningRequest extends Signed {
  commonName: string | null;
  publicKeyInfo: Buffer;
  publicKey: KeyObject;
  altNames: string[];
  extensions: Extension[];
  /** Whether the agent says that it will renew its certificate. */
  renews: boolean;
}

function readRequest(der: Buffer): SigningRequest {
  const signed = readSigned(der);
  const [, subject, key, listed] = childrenOf(signed.body);
  const attributes = (listed ? childrenOf(listed, TAG.explicit0) : []).map((attribute) =>
    childrenOf(attribute),
  );
  const extensions = attributes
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
    renews: attributes.some(
      ([type, values]) =>
        readOid(type) === AUTO_RENEW && childrenOf(values, TAG.set)[0]?.content.toString() === 'true',
    ),
  };
}

export function parseRequest(pem: string): SigningRequest {
  return parsePem(pem, 'CERTIFICATE REQUEST', readRequest);
}
