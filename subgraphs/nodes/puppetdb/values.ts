// How PuppetDB, on PostgreSQL's jsonb, compares and spells values.
import { isRecord } from '../../../platform/text.js';

/** Equal for equal values, whatever the order of their keys. It is also the text that `~` searches. */
export function spell(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spell).join(', ')}]`;
  if (!isRecord(value)) return JSON.stringify(value ?? null);
  const keys = Object.keys(value).toSorted(
    (first, second) => first.length - second.length || compare(first, second),
  );
  return `{${keys.map((key) => `${JSON.stringify(key)}: ${spell(value[key])}`).join(', ')}}`;
}

/** Whether `value` has all that `wanted` has. A scalar is never found in an array. */
export function holds(value: unknown, wanted: unknown): boolean {
  if (Array.isArray(wanted))
    return Array.isArray(value) && wanted.every((part) => value.some((element) => holds(element, part)));
  if (!isRecord(wanted)) return value === wanted;
  return isRecord(value) && Object.entries(wanted).every(([key, part]) => holds(value[key], part));
}

const TYPE_ORDER = ['string', 'number', 'boolean', 'object'];

/** Orders by type and then by value, with nulls last. */
export function compare(first: unknown, second: unknown): number {
  if (first == null || second == null) return Number(first == null) - Number(second == null);
  if (typeof first !== typeof second)
    return TYPE_ORDER.indexOf(typeof first) - TYPE_ORDER.indexOf(typeof second);
  if (typeof first === 'object') return compare(spell(first), spell(second));
  return first < second ? -1 : Number(first > second);
}

/** Values to look a value up in. Scalars, which nearly all are, need no spelling. */
export class ValueSet {
  readonly scalars = new Set<unknown>();
  readonly structures = new Set<string>();

  constructor(values: readonly unknown[] = []) {
    for (const value of values) this.add(value);
  }

  add(value: unknown): void {
    if (typeof value === 'object' && value !== null) this.structures.add(spell(value));
    else this.scalars.add(value);
  }

  has(value: unknown): boolean {
    if (typeof value !== 'object' || value === null) return this.scalars.has(value);
    return this.structures.size > 0 && this.structures.has(spell(value));
  }
}
