import { createHmac } from 'node:crypto';
import { parseKeepingDigits } from '../../../platform/json-text.js';
import type { Vault } from '../../../platform/secrets/vault.js';
import { isRecord } from '../../../platform/text.js';
import type { CatalogResource } from '../../../puppet/resources.js';

const DIGEST_CHARACTERS = 24;

export type Digest = (text: string) => string;

const keys = new WeakMap<Vault, Buffer>();

/** Keyed, because parameters hold passwords. */
export function digestOf(vault: Vault): Digest {
  const key = keys.get(vault) ?? vault.keyFor('resources');
  keys.set(vault, key);
  return (text) => createHmac('sha256', key).update(text).digest('base64url').slice(0, DIGEST_CHARACTERS);
}

function withSortedKeys(_: string, value: unknown): unknown {
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)));
}

/** One text for each `field == value` that a collector can test. Only tags ignore case. */
export function termText(type: string, field: string, value: unknown): string {
  const compared = field === 'tag' && typeof value === 'string' ? value.toLowerCase() : value;
  return JSON.stringify([type, field, compared], withSortedKeys);
}

/** Every test that a resource passes. A parameter is compared whole, so an array does not equal its elements. */
export function termTextsOf({
  type,
  title,
  tags,
  parametersJson,
}: Pick<CatalogResource, 'type' | 'title' | 'tags' | 'parametersJson'>): Set<string> {
  const parameters = Object.entries(parseKeepingDigits(parametersJson) as Record<string, unknown>);
  return new Set([
    termText(type, 'title', title),
    ...tags.map((tag) => termText(type, 'tag', tag)),
    ...parameters
      .filter(([name]) => name !== 'tag' && name !== 'title')
      .map(([name, value]) => termText(type, name, value)),
  ]);
}
