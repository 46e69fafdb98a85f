import { createHmac, timingSafeEqual } from 'node:crypto';
import { isFromFastClock } from '../clock.js';
import { deriveKey } from './cipher.js';

/** Short-lived statements that any process with the master key can check. They are readable, not secret. */
export class Signer {
  private readonly key: Buffer;

  constructor(masterKey: Buffer) {
    this.key = deriveKey(masterKey, 'signing');
  }

  sign(purpose: string, payload: unknown, lifetimeMs: number): string {
    const body = Buffer.from(JSON.stringify([Date.now() + lifetimeMs, payload, lifetimeMs])).toString(
      'base64url',
    );
    return `${body}.${this.signature(purpose, body)}`;
  }

  /** The payload, or null if the token is forged, expired or made for another purpose. */
  verify<Payload>(purpose: string, token: string): Payload | null {
    const separator = token.lastIndexOf('.');
    const body = token.slice(0, separator);
    const given = Buffer.from(token.slice(separator + 1));
    const expected = Buffer.from(this.signature(purpose, body));
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) return null;
    const text = Buffer.from(body, 'base64url').toString();
    const [expiresAt, payload, lifetimeMs = Infinity] = JSON.parse(text) as [number, Payload, number?];
    return expiresAt > Date.now() && !isFromFastClock(expiresAt, lifetimeMs) ? payload : null;
  }

  private signature(purpose: string, body: string): string {
    return createHmac('sha256', this.key).update(`${purpose}\n${body}`).digest('base64url');
  }
}
