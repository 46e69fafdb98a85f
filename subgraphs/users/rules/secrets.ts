import { hash, randomBytes } from 'node:crypto';

/** The form of tokens and of applications' secrets. */
export const SECRET_FORMAT = /^[0-9a-f]{64}$/i;

export function newSecret(): string {
  return randomBytes(32).toString('hex');
}

/** A fast hash is enough: a secret has 256 random bits, so there is nothing to guess. */
export function hashSecret(secret: string): string {
  return hash('sha256', secret.toLowerCase());
}
