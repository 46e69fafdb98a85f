import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { invalidField } from '../../platform/errors.js';

const MIN_LENGTH = 8;
const MAX_LENGTH = 1024;
const KEY_BYTES = 32;

// 32 MiB a hash. Each stored hash names its own cost, so this can be raised.
const COST = { N: 2 ** 15, r: 8, p: 1 };

/** Runs on libuv's thread pool, not the event loop. */
function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { ...cost, maxmem: 256 * cost.N * cost.r };
    scrypt(password.normalize('NFKC'), salt, KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

export async function hashPassword(password: string): Promise<string> {
  if (password.length < MIN_LENGTH || password.length > MAX_LENGTH) {
    throw invalidField('password', `A password has from ${MIN_LENGTH} to ${MAX_LENGTH} characters.`);
  }
  const salt = randomBytes(16);
  const key = await derive(password, salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt.toString('base64'), key.toString('base64')].join('$');
}

/** With no stored hash it takes just as long, so that timing does not tell which logins exist. */
export async function verifyPassword(password: string, stored: string | null): Promise<boolean> {
  const [, N = COST.N, r = COST.r, p = COST.p, salt = '', key] = stored?.split('$') ?? [];
  const derived = await derive(password, Buffer.from(salt, 'base64'), {
    N: Number(N),
    r: Number(r),
    p: Number(p),
  });
  return key !== undefined && timingSafeEqual(derived, Buffer.from(key, 'base64'));
}
