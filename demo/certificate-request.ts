import { generateKeyPairSync } from 'node:crypto';
import { TAG, encode, integer, sequence } from '../subgraphs/certificates/x509/der.js';
import { encodeSubject } from '../subgraphs/certificates/x509/names.js';
import { toPem } from '../subgraphs/certificates/x509/pem.js';
import { encodePublicKey, signBody } from '../subgraphs/certificates/x509/signature.js';

/** A signed request for a new key, which is then thrown away. */
export async function certificateRequest(certname: string): Promise<string> {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' });
  const body = sequence(
    integer(0),
    encodeSubject(certname),
    encodePublicKey(publicKey),
    encode(TAG.explicit0, []),
  );
  return toPem('CERTIFICATE REQUEST', await signBody(body, privateKey));
}
