import { generateKeyPairSync } from 'node:crypto';
import { TAG, encode, integer, sequence } from '../../../subgraphs/certificates/x509/der.js';
import { encodeSubject } from '../../../subgraphs/certificates/x509/names.js';
import { toPem } from '../../../subgraphs/certificates/x509/pem.js';
import { encodePublicKey, signBody } from '../../../subgraphs/certificates/x509/signature.js';

// Making a key takes longer than all else that a node does here, so they share one.
const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

export const NODE_KEY = privateKey.export({ type: 'pkcs8', format: 'pem' }) as string;
export const NODE_PUBLIC_KEY = publicKey.export({ type: 'spki', format: 'pem' }) as string;

export async function certificateRequest(certname: string) {
  const body = sequence(
    integer(0),
    encodeSubject(certname),
    encodePublicKey(publicKey),
    encode(TAG.explicit0, []),
  );
  return toPem('CERTIFICATE REQUEST', await signBody(body, privateKey));
}
