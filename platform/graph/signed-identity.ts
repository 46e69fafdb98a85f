import type { RequestIdentity } from '../caller.js';
import { unauthenticated } from '../errors.js';
import type { Signer } from '../secrets/signer.js';

export const IDENTITY_HEADER = 'x-fleetgraph-identity';

const LIFETIME_MS = 60_000;

/** The caller as it crosses HTTP: good for one subgraph and one minute. */
export function signIdentity(
  signer: Signer,
  subgraph: string,
  { caller, requestId }: RequestIdentity,
): string {
  return signer.sign(`identity for ${subgraph}`, { caller, requestId }, LIFETIME_MS);
}

export function verifyIdentity(signer: Signer, subgraph: string, header: string): RequestIdentity {
  const identity = signer.verify<RequestIdentity>(`identity for ${subgraph}`, header);
  if (!identity)
    throw unauthenticated(
      'The signed identity is not valid. Do all processes share a master key and a clock?',
    );
  return identity;
}
