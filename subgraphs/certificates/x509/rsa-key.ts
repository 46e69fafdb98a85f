import { type KeyObject, generateKeyPair } from 'node:crypto';
import { promisify } from 'node:util';

/** Runs off the event loop: at 4096 bits it takes seconds. */
export async function generateRsaKey(bits: number): Promise<KeyObject> {
  return (await promisify(generateKeyPair)('rsa', { modulusLength: bits })).privateKey;
}
