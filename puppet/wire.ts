// What the routes and the subgraphs behind them must agree on, spelt as Puppet does.
import { type PublicError, notFound } from '../platform/errors.js';
import { MIB } from '../platform/units.js';

/** The Puppet release whose API we serve. Agents choose features by it, so it is never our own version. */
export const PUPPET_API_VERSION = '7.23.0';

export const MAX_FACTS_BYTES = 6 * MIB;
export const MAX_REPORT_BYTES = 32 * MIB;
export const MAX_REVOCATION_LISTS_BYTES = 8 * MIB;

export function noSuchEnvironment(name: string): PublicError {
  return notFound(`Could not find environment '${name}'.`, { reason: 'ENVIRONMENT_NOT_FOUND' });
}

const CHECKSUM_TYPES = [
  'MD5',
  'MD5LITE',
  'SHA1',
  'SHA1LITE',
  'SHA224',
  'SHA256',
  'SHA256LITE',
  'SHA384',
  'SHA512',
  'MTIME',
  'CTIME',
  'NONE',
] as const;

/** The GraphQL `ChecksumType` with this name in Puppet's spelling, if there is one. */
export function checksumTypeNamed(name: unknown): (typeof CHECKSUM_TYPES)[number] | undefined {
  return CHECKSUM_TYPES.find((type) => type.toLowerCase() === name);
}

/** The GraphQL type `ServedFile`. */
export interface FileDescription {
  path: string;
  relativePath: string | null;
  kind: 'FILE' | 'DIRECTORY' | 'LINK';
  owner: number;
  group: number;
  mode: number;
  destination: string | null;
  checksumType: (typeof CHECKSUM_TYPES)[number];
  checksum: string | null;
}

export function toPuppetMetadata(file: FileDescription, followsLinks: boolean): object {
  return {
    path: file.path,
    relative_path: file.relativePath,
    links: followsLinks ? 'follow' : 'manage',
    owner: file.owner,
    group: file.group,
    mode: file.mode,
    checksum: { type: file.checksumType.toLowerCase(), value: file.checksum },
    type: file.kind.toLowerCase(),
    destination: file.destination,
  };
}
