import { type Element, TAG, TRUE, childrenOf, encode, expectTag, oid, readOid, sequence } from './der.js';
import { readAltNames } from './names.js';

export const EXTENSION = {
  subjectKeyId: '2.5.29.14',
  keyUsage: '2.5.29.15',
  altNames: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  listNumber: '2.5.29.20',
  reason: '2.5.29.21',
  authorityKeyId: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
} as const;

export interface Extension {
  id: string;
  value: Buffer;
}

export function readExtensions(list: Element | undefined): Extension[] {
  if (!list) return [];
  return childrenOf(list).map((extension) => {
    const parts = childrenOf(extension);
    return { id: readOid(parts[0]), value: expectTag(parts.at(-1), TAG.octetString).content };
  });
}

/** The extensions that a body wraps in the given context tag, if it has any. */
export function readTaggedExtensions(fields: readonly Element[], tag: number): Extension[] {
  const wrapper = fields.find((field) => field.tag === tag);
  return readExtensions(wrapper && childrenOf(wrapper, tag)[0]);
}

export function valueOf(extensions: readonly Extension[], id: string): Buffer | undefined {
  return extensions.find((extension) => extension.id === id)?.value;
}

export function altNamesIn(extensions: readonly Extension[]): string[] {
  return extensions.filter(({ id }) => id === EXTENSION.altNames).flatMap(({ value }) => readAltNames(value));
}

export function extension(id: string, value: Buffer): Buffer {
  return sequence(oid(id), encode(TAG.octetString, value));
}

export function criticalExtension(id: string, value: Buffer): Buffer {
  return sequence(oid(id), TRUE, encode(TAG.octetString, value));
}
