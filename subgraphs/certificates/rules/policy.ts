import type { KeyObject } from 'node:crypto';
import { toAltName } from './certnames.js';
import {
  CA_CLIENT,
  CA_CLIENT_NAME,
  isAuthorization,
  isPuppetExtension,
  nameOf,
} from './puppet-extensions.js';
import { EXTENSION } from '../x509/extensions.js';
import type { SigningRequest } from '../x509/request.js';
import { isSignedBy } from '../x509/signature.js';

const MIN_RSA_BITS = 2048;
const CURVES = new Set<unknown>(['prime256v1', 'secp384r1', 'secp521r1']);

export const KEY_RULE = `RSA of at least ${MIN_RSA_BITS} bits, or EC on P-256, P-384 or P-521`;

export interface SigningPolicy {
  allowAltNames: boolean;
  allowAuthorizationExtensions: boolean;
}

export function isSoundKey({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): boolean {
  return type === 'rsa' ? (details?.modulusLength ?? 0) >= MIN_RSA_BITS : CURVES.has(details?.namedCurve);
}

/** Why a request may not be signed, or null if it may. */
export function findViolation(request: SigningRequest, policy: SigningPolicy): string | null {
  if (!isSoundKey(request.publicKey)) return `The request's key must be ${KEY_RULE}.`;
  if (!isSignedBy(request, request.publicKey)) return "The request's signature does not match its key.";
  return findExtensionViolation(request, policy) ?? findAltNameViolation(request, policy);
}

function findExtensionViolation({ extensions }: SigningRequest, policy: SigningPolicy): string | null {
  const seen = new Set<string>();
  for (const extension of extensions) {
    const asks = `The request asks for the extension ${nameOf(extension)}`;
    if (seen.has(extension.id)) return `${asks} twice.`;
    seen.add(extension.id);
    if (extension.id === CA_CLIENT.id) {
      return `The request asks for ${CA_CLIENT_NAME}, which only "fleetgraph ca generate --ca-client" gives.`;
    }
    if (isAuthorization(extension) && !policy.allowAuthorizationExtensions) {
      return `${asks}. Authorization extensions need --allow-authorization-extensions.`;
    }
    if (!isPuppetExtension(extension) && extension.id !== EXTENSION.altNames) {
      return `${asks}, which is not one of Puppet's.`;
    }
  }
  return null;
}

function findAltNameViolation(
  { altNames, commonName }: SigningRequest,
  policy: SigningPolicy,
): string | null {
  const unfit = altNames.find((name) => !/^(DNS|IP):/.test(name) || toAltName(name) === null);
  if (unfit) return `The request's alt name ${JSON.stringify(unfit)} is not a plain host name or IP address.`;
  const others = altNames.filter((name) => toAltName(name) !== `DNS:${commonName}`);
  if (others.length === 0 || policy.allowAltNames) return null;
  return `The request asks for the alt names ${others.join(', ')}. Those need --allow-alt-names.`;
}
