export const MAX_VERSION_LENGTH = 64;

/** A semantic version, as Puppet reads one. */
export interface Version {
  major: bigint;
  minor: bigint;
  patch: bigint;
  prerelease: string | null;
  build: string | null;
}

export const NUMBER = '0|[1-9]\\d*';
const IDENTIFIERS = '[0-9A-Za-z-]+(?:\\.[0-9A-Za-z-]+)*';
/** Captures the prerelease and the build. */
export const QUALIFIERS = `(?:-(${IDENTIFIERS}))?(?:\\+(${IDENTIFIERS}))?`;
const VERSION = new RegExp(`^(${NUMBER})\\.(${NUMBER})\\.(${NUMBER})${QUALIFIERS}$`);

export function hasLeadingZero(prerelease: string | null): boolean {
  return prerelease?.split('.').some((identifier) => /^0\d+$/.test(identifier)) ?? false;
}

export function parseVersion(text: string): Version | null {
  const match = text.length <= MAX_VERSION_LENGTH ? VERSION.exec(text) : null;
  if (!match) return null;
  const [, major = '', minor = '', patch = '', prerelease = null, build = null] = match;
  if (hasLeadingZero(prerelease)) return null;
  return { major: BigInt(major), minor: BigInt(minor), patch: BigInt(patch), prerelease, build };
}

/** A longer number is a larger one, so its length goes first. */
function sortableNumber(digits: string): string {
  return String.fromCharCode(0x30 + digits.length) + digits;
}

/**
 * Text whose byte order is the order of versions, so that SQL can sort and compare them. It leans on
 * ASCII: the separator `!` is below the mark of a number, `#`, which is below any word, and `-` is below `~`.
 */
export function versionKey({ major, minor, patch, prerelease }: Version): string {
  const numbers = [major, minor, patch].map((part) => sortableNumber(String(part))).join('');
  if (prerelease === null) return `${numbers}~`;
  const identifiers = prerelease
    .split('.')
    .map((part) => (/^\d+$/.test(part) ? `#${sortableNumber(part)}` : part));
  return `${numbers}-${identifiers.join('!')}`;
}

/** Above the version's own key, and below that of every higher version. */
export function keyJustAbove(version: Version): string {
  return `${versionKey(version)}!`;
}

export const LOWEST_KEY = '!';
export const HIGHEST_KEY = '~';
