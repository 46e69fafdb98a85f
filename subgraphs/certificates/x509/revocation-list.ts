import { type Issuer, authorityKeyExtension } from './certificate.js';
import {
  type Element,
  TAG,
  childrenOf,
  decode,
  encode,
  expectTag,
  integer,
  isTime,
  readInteger,
  readTime,
  sequence,
  time,
} from './der.js';
import { EXTENSION, extension, readExtensions, readTaggedExtensions, valueOf } from './extensions.js';
import { type Signed, algorithmFor, readSigned, signBody } from './signature.js';

export const KEY_COMPROMISE = 1;
const UNSPECIFIED = 0;

export interface Revocation {
  /** Lower-case hex with no leading zeros. */
  serial: string;
  revokedAt: number;
  /** A reason code of RFC 5280. */
  reason: number;
}

export interface RevocationListContent {
  number: bigint;
  thisUpdate: number;
  nextUpdate: number;
  revocations: readonly Revocation[];
}

export interface RevocationList extends Signed, Omit<RevocationListContent, 'nextUpdate'> {
  issuer: Buffer;
  nextUpdate: number | null;
}

function readRevocation(entry: Element): Revocation {
  const [serial, date, extensions] = childrenOf(entry);
  const reason = valueOf(readExtensions(extensions), EXTENSION.reason);
  return {
    serial: readInteger(serial).toString(16),
    revokedAt: readTime(date),
    reason: reason ? Number(readInteger(decode(reason), TAG.enumerated) & 0xffn) : UNSPECIFIED,
  };
}

export function readRevocationList(der: Buffer): RevocationList {
  const signed = readSigned(der);
  const fields = childrenOf(signed.body);
  const [, issuer, thisUpdate, ...optional] = fields.slice(fields[0]?.tag === TAG.integer ? 1 : 0);
  const entries = optional.find(({ tag }) => tag === TAG.sequence);
  const number = valueOf(readTaggedExtensions(optional, TAG.explicit0), EXTENSION.listNumber);
  return {
    ...signed,
    issuer: expectTag(issuer, TAG.sequence).encoded,
    number: number ? readInteger(decode(number)) : 0n,
    thisUpdate: readTime(thisUpdate),
    nextUpdate: isTime(optional[0]) ? readTime(optional[0]) : null,
    revocations: entries ? childrenOf(entries).map(readRevocation) : [],
  };
}

export function createRevocationList(issuer: Issuer, content: RevocationListContent): Promise<Buffer> {
  const reasons = new Map(
    [...new Set(content.revocations.map(({ reason }) => reason))].map((reason) => [
      reason,
      reason === UNSPECIFIED ? [] : [sequence(extension(EXTENSION.reason, integer(reason, TAG.enumerated)))],
    ]),
  );
  const entries = content.revocations.map(({ serial, revokedAt, reason }) =>
    sequence(integer(BigInt(`0x${serial}`)), time(revokedAt), ...(reasons.get(reason) ?? [])),
  );
  const extensions = [
    authorityKeyExtension(issuer),
    extension(EXTENSION.listNumber, integer(content.number)),
  ];
  const body = sequence(
    integer(1),
    algorithmFor(issuer.privateKey),
    issuer.subject,
    time(content.thisUpdate),
    time(content.nextUpdate),
    ...(entries.length > 0 ? [encode(TAG.sequence, entries)] : []),
    encode(TAG.explicit0, sequence(...extensions)),
  );
  return signBody(body, issuer.privateKey);
}
