import { hash } from 'node:crypto';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { parseFactPath, spellKey } from '../rules/fact-paths.js';

// Stored rows are found again by running these rules over stored facts, so a change needs a migration.
export const MAX_INDEXED_LENGTH = 200;
const MAX_VALUES = 100_000;
/** An object has a row of its own, so that a test for its presence need not read every row below it. */
const AN_OBJECT = '{}';

/** How much of a long value is indexed as it stands. A digest of the whole follows it. */
export const KEPT_PREFIX_LENGTH = 150;

export interface IndexedFact {
  path: string;
  value: string;
  /** The value as a number, also where Facter gives one as a string. */
  amount: number | null;
}

/** The distinct values at each path. An array's elements share its path. */
export type FactIndex = Map<string, Set<string>>;

/** A scalar as the index holds it. */
export function indexedValue(scalar: string | number | boolean): string {
  const text = String(scalar);
  const kept =
    text.length > MAX_INDEXED_LENGTH
      ? `${text.slice(0, KEPT_PREFIX_LENGTH)}...${hash('sha256', text, 'base64url')}`
      : text;
  // Neither engine stores half of a surrogate pair, and SQLite's LIKE stops at a NUL.
  return kept.replaceAll(/[\0\p{Cs}]/gu, '\uFFFD');
}

/** A path that a caller wrote, as the index spells it. */
export function indexedPath(written: string): string {
  const path = parseFactPath(written).map(spellKey).join('.');
  if (path.length <= MAX_INDEXED_LENGTH) return path;
  throw invalidField(
    'path',
    `Only paths of up to ${MAX_INDEXED_LENGTH} characters can be searched. An emoji counts as two.`,
  );
}

export function isScalar(value: unknown): value is string | number | boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
}

export function indexFacts(values: Record<string, unknown>): FactIndex {
  const index: FactIndex = new Map();
  let count = 0;
  function visit(path: string, value: unknown): void {
    if (path.length > MAX_INDEXED_LENGTH || value == null) return;
    if (Array.isArray(value)) {
      for (const element of value) visit(path, element);
      return;
    }
    if (++count > MAX_VALUES) throw limitExceeded(`Facts may hold at most ${MAX_VALUES} values.`);
    const known = index.get(path) ?? new Set<string>();
    index.set(path, known.add(isScalar(value) ? indexedValue(value) : AN_OBJECT));
    if (isScalar(value)) return;
    for (const [key, member] of Object.entries(value)) visit(`${path}.${spellKey(key)}`, member);
  }
  for (const [key, value] of Object.entries(values)) visit(spellKey(key), value);
  return index;
}

/** What `index` holds and `other` lacks. */
export function difference(index: FactIndex, other: FactIndex): IndexedFact[] {
  const only: IndexedFact[] = [];
  for (const [path, values] of index) {
    const known = other.get(path);
    for (const value of values) if (!known?.has(value)) only.push({ path, value, amount: amountOf(value) });
  }
  return only;
}

function amountOf(value: string): number | null {
  const amount = /^-?\d+(\.\d+)?(e[+-]\d+)?$/.test(value) ? Number(value) : NaN;
  return Number.isFinite(amount) ? amount : null;
}
