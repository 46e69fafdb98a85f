import { invalidField, limitExceeded } from '../../../platform/errors.js';

// Printable ASCII, as Puppet's own CA demands. Case is kept, since an imported CA may have signed any.
const CERTNAME = /^[!-.0-~]{1,255}$/;
const ENVIRONMENT = /^\w{1,255}$/;
const MAX_CERTNAMES = 10_000;

/** Users' text for a message, kept short. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}...` : text);
}

export function checkCertname(certname: string, field = 'certname'): void {
  if (CERTNAME.test(certname)) return;
  throw invalidField(
    field,
    `${quoted(certname)} is not a certname: use 1 to 255 printable ASCII characters, with no space or slash.`,
  );
}

export function checkEnvironment(name: string | null | undefined): void {
  if (name == null || ENVIRONMENT.test(name)) return;
  throw invalidField('environment', `${quoted(name)} is not an environment: use letters, digits and "_".`);
}

export function sortedSet(names: Iterable<string>): string[] {
  return [...new Set(names)].sort();
}

export function sameList(first: readonly string[], second: readonly string[]): boolean {
  return first.length === second.length && first.every((item, index) => item === second[index]);
}

/** Like `distinctCertnames`, for a write: a name with a stray space or line end must not pass for an unknown one. */
export function checkCertnames(given: readonly string[]): string[] {
  const certnames = distinctCertnames(given);
  for (const certname of certnames) checkCertname(certname, 'certnames');
  return certnames;
}

/** A list of certnames from a caller, without repeats. */
export function distinctCertnames(certnames: readonly string[]): string[] {
  if (certnames.length <= MAX_CERTNAMES) return [...new Set(certnames)];
  throw limitExceeded(`A list may hold at most ${MAX_CERTNAMES} certnames, not ${certnames.length}.`);
}
