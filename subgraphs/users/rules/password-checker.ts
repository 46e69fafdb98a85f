import { createHmac, randomBytes } from 'node:crypto';
import { Mutex } from 'async-mutex';
import { LRUCache } from 'lru-cache';
import { verifyPassword } from './passwords.js';

const REMEMBERED_MS = 5 * 60_000;
const MAX_REMEMBERED = 10_000;

/** One process's password checks. Legacy clients send a password with every request, and scrypt is slow on purpose. */
export class PasswordChecker {
  private readonly key = randomBytes(32);
  private readonly verified = new LRUCache<string, true>({ max: MAX_REMEMBERED, ttl: REMEMBERED_MS });
  private readonly queues = new Map<string, Mutex>();

  /** The stored hash is part of what is remembered, so a change on any replica takes effect at once. */
  remembers(password: string, stored: string | null): boolean {
    return this.verified.has(this.fingerprint(password, stored));
  }

  async verify(password: string, stored: string | null): Promise<boolean> {
    const correct = await verifyPassword(password, stored);
    if (correct) this.verified.set(this.fingerprint(password, stored), true);
    return correct;
  }

  /** One attempt at a time under each name. Otherwise a remembered password would overtake a burst of uncounted guesses. */
  async inTurn<Result>(name: string, attempt: () => Promise<Result>): Promise<Result> {
    const queue = this.queues.get(name) ?? new Mutex();
    this.queues.set(name, queue);
    try {
      return await queue.runExclusive(attempt);
    } finally {
      if (!queue.isLocked()) this.queues.delete(name);
    }
  }

  private fingerprint(password: string, stored: string | null): string {
    return createHmac('sha256', this.key).update(`${stored}\n${password}`).digest('base64');
  }
}
