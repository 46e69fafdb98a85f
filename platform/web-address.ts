import { invalidField } from './errors.js';

/** An address that a page may link to, or null for a blank one. A bare host gets `https://`. */
export function checkWebAddress(field: string, given: string | null | undefined): string | null {
  const text = given?.trim();
  if (!text) return null;
  const address = /^[a-z][a-z0-9+-]*:/i.test(text) ? text : `https://${text}`;
  if (/^https?:\/\/\S+$/i.test(address) && URL.canParse(address)) return address;
  throw invalidField(field, 'A web address must look like https://example.com/page.');
}
