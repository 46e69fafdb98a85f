import { isIP } from 'node:net';
import { invalidField } from '../../../platform/errors.js';

export const MAX_CERTNAME_LENGTH = 255;
const LABEL = /^[a-z0-9_-]*[a-z0-9_]$/;

export function isHostName(name: string): boolean {
  if (name.length > MAX_CERTNAME_LENGTH || name.startsWith('-')) return false;
  const labels = name.replace(/\.$/, '').split('.');
  return labels.every((label) => LABEL.test(label));
}

export function requireCertname(certname: string): void {
  if (certname === 'ca') throw invalidField('certname', 'The certname "ca" is reserved for the CA itself.');
  if (isHostName(certname)) return;
  throw invalidField(
    'certname',
    `A certname is at most ${MAX_CERTNAME_LENGTH} lower-case letters, digits, "-" and "_", in labels separated by dots. It does not start with "-", and no label ends in one.`,
  );
}

/** The `DNS:` or `IP:` form of a host name or address, which may have that prefix already. Null for anything else. */
export function toAltName(given: string): string | null {
  const name = given.replace(/^(DNS|IP):/, '').toLowerCase();
  if (isIP(name) && !name.includes('%') && !given.startsWith('DNS:')) return `IP:${name}`;
  return isHostName(name) && !given.startsWith('IP:') ? `DNS:${name}` : null;
}

export function requireAltNames(names: readonly string[]): string[] {
  return names.map((name) => {
    const altName = toAltName(name);
    if (altName) return altName;
    throw invalidField('altNames', `${JSON.stringify(name)} is neither a host name nor an IP address.`);
  });
}
