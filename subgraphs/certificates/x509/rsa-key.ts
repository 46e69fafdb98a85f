import { type KeyObject, createPrivateKey, generatePrime } from 'node:crypto';
import { promisify } from 'node:util';
import { integer, sequence } from './der.js';

const EXPONENT = 65537n;

async function findPrime(bits: number): Promise<bigint> {
  for (;;) {
    const prime = await promisify<number, { bigint: true }, bigint>(generatePrime)(bits, { bigint: true });
    if (prime % EXPONENT !== 1n) return prime;
  }
}

/** The greatest common divisor, and the factor that turns `value` into it under the modulus. */
function euclid(value: bigint, modulus: bigint): { divisor: bigint; inverse: bigint } {
  let [divisor, rest, factor, nextFactor] = [value, modulus, 1n, 0n];
  while (rest !== 0n) {
    const quotient = divisor / rest;
    [divisor, rest] = [rest, divisor - quotient * rest];
    [factor, nextFactor] = [nextFactor, factor - quotient * nextFactor];
  }
  return { divisor, inverse: (factor + modulus) % modulus };
}

/**
 * An RSA key from two primes that OpenSSL finds side by side, off the event loop. `generateKeyPair` searches
 * on one thread with a slower method, and at 4096 bits would hold the first start up for seconds.
 */
export async function generateRsaKey(bits: number): Promise<KeyObject> {
  const half = Math.floor(bits / 2);
  const [p, q] = await Promise.all([findPrime(bits - half), findPrime(half)]);
  const modulus = p * q;
  const d = euclid(EXPONENT, ((p - 1n) * (q - 1n)) / euclid(p - 1n, q - 1n).divisor).inverse;
  // FIPS 186 asks for a modulus of full length, primes that lie far apart, and a large private exponent.
  const farApart = (p > q ? p - q : q - p) >> BigInt(half - 100) > 0n;
  if (modulus >> BigInt(bits - 1) !== 1n || !farApart || d >> BigInt(half) === 0n)
    return generateRsaKey(bits);
  const parts = [0n, modulus, EXPONENT, d, p, q, d % (p - 1n), d % (q - 1n), euclid(q, p).inverse];
  return createPrivateKey({
    key: sequence(...parts.map((part) => integer(part))),
    format: 'der',
    type: 'pkcs1',
  });
}
