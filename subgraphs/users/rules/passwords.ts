import { type ScryptOptions, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { Semaphore } from 'async-mutex';
import { invalidField } from '../../../platform/errors.js';

const MIN_LENGTH = 8;
const MAX_LENGTH = 1024;
const KEY_BYTES = 32;

// 32 MiB a hash. Each stored hash names its own cost, so this can be raised.
const COST = { N: 2 ** 15, r: 8, p: 1 };

// Half of libuv's four threads. A flood of guesses would otherwise hold up every file read and download.
const hashing = new Semaphore(2);

const scryptAsync = promisify<string, Buffer, number, ScryptOptions, Buffer>(scrypt);

/** Files, variables and pastes add spaces, line ends and byte-order marks, and systems differ in composing accents. */
function cleanPassword(given: string): string {
  return given.normalize('NFKC').trim();
}

function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  const options = { ...cost, maxmem: 256 * cost.N * cost.r };
  return hashing.runExclusive(() => scryptAsync(password, salt, KEY_BYTES, options));
}

export async function hashPassword(given: string): Promise<string> {
  const password = cleanPassword(given);
  // Nobody could type these again. U+FFFD is what becomes of a byte that was not UTF-8.
  if (/[\p{Cc}\p{Cs}\ufffd]/u.test(password)) {
    throw invalidField('password', 'A password is one line of UTF-8 text, with no control character.');
  }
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
  const derived = await derive(cleanPassword(password), Buffer.from(salt, 'base64'), {
    N: Number(N),
    r: Number(r),
    p: Number(p),
  });
  return key !== undefined && timingSafeEqual(derived, Buffer.from(key, 'base64'));
}
