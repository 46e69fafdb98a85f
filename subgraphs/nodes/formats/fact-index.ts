import { hash } from 'node:crypto';
import { invalidField } from '../../../platform/errors.js';
import { parseFactPath, spellKey } from '../rules/fact-paths.js';

// Stored rows are found again by running these rules over stored facts, so a change needs a migration.
export const MAX_INDEXED_LENGTH = 200;
export const MAX_INDEXED_VALUES = 100_000;
/** The row of a node whose facts hold more values than that. No fact has this path. */
export const CAPPED = { path: '', value: 'capped' };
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
  function visit(path: string, value: unknown): void {
    if (path.length > MAX_INDEXED_LENGTH || value == null) return;
    if (Array.isArray(value)) {
      for (const element of value) visit(path, element);
      return;
    }
    const known = index.get(path) ?? new Set<string>();
    index.set(path, known.add(isScalar(value) ? indexedValue(value) : AN_OBJECT));
    if (isScalar(value)) return;
    for (const [key, member] of Object.entries(value)) visit(`${path}.${spellKey(key)}`, member);
  }
  for (const [key, value] of Object.entries(values)) visit(spellKey(key), value);
  return capped(index);
}

/**
 * Keeps the shortest paths, and the first values of a long array. Facts that people search for have short names,
 * and those that come by the thousand have an interface or a mount point in theirs.
 */
function capped(index: FactIndex): FactIndex {
  let count = 0;
  for (const values of index.values()) count += values.size;
  if (count <= MAX_INDEXED_VALUES) return index;
  const ranked = [...index].flatMap(([path, values]) =>
    Array.from(values, (value, position) => ({ path, value, rank: path.length + position })),
  );
  const kept: FactIndex = new Map([[CAPPED.path, new Set([CAPPED.value])]]);
  for (const { path, value } of ranked
    .sort((left, right) => left.rank - right.rank)
    .slice(0, MAX_INDEXED_VALUES))
    kept.set(path, (kept.get(path) ?? new Set<string>()).add(value));
  return kept;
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
