// Version ranges as Puppet reads them, which differs from npm in prereleases, carets, hyphens and builds.
import {
  HIGHEST_KEY,
  LOWEST_KEY,
  MAX_VERSION_LENGTH,
  NUMBER,
  QUALIFIERS,
  type Version,
  hasLeadingZero,
  keyJustAbove,
  versionKey,
} from './versions.js';

const MAX_RANGE_LENGTH = 256;

/** A place in the order of version keys, and the version that was written there, if any. */
interface Edge {
  key: string;
  version: Version | null;
}

/** The versions from `from` up to, but not including, `to`. */
export interface Interval {
  from: Edge;
  to: Edge;
  /** Otherwise a prerelease is admitted only if an edge names one of the same three numbers. */
  anyPrerelease?: boolean;
}

export type Range = readonly Interval[];

/** A version that may stop early or end in a wildcard. `given` counts its leading numbers. */
interface Operand {
  floor: Version;
  given: number;
}

const BOTTOM: Edge = { key: LOWEST_KEY, version: null };
const TOP: Edge = { key: HIGHEST_KEY, version: null };
const EVERYTHING: Interval = { from: BOTTOM, to: TOP, anyPrerelease: true };
const NOTHING: Interval = { from: TOP, to: BOTTOM };

const PART = `([xX*]|${NUMBER})`;
const OPERAND = new RegExp(`^${PART}(?:\\.${PART}(?:\\.${PART}${QUALIFIERS})?)?$`);

const at = (version: Version): Edge => ({ key: versionKey(version), version });
const past = (version: Version): Edge => ({ key: keyJustAbove(version), version });

/** The first version after all those that share the first `kept` numbers. */
function following({ major, minor, patch }: Version, kept: number): Edge {
  const stable = { prerelease: null, build: null };
  if (kept === 1) return at({ major: major + 1n, minor: 0n, patch: 0n, ...stable });
  if (kept === 2) return at({ major, minor: minor + 1n, patch: 0n, ...stable });
  return at({ major, minor, patch: patch + 1n, ...stable });
}

function parseOperand(text: string): Operand | null {
  const match = text.length <= MAX_VERSION_LENGTH ? OPERAND.exec(text) : null;
  if (!match) return null;
  const numbers = match.slice(1, 4).map((part) => (part && /^\d/.test(part) ? BigInt(part) : null));
  const [major, minor, patch] = numbers;
  const [prerelease = null, build = null] = match.slice(4);
  if (hasLeadingZero(prerelease)) return null;
  return {
    floor: { major: major ?? 0n, minor: minor ?? 0n, patch: patch ?? 0n, prerelease, build },
    given: numbers.includes(null) ? numbers.indexOf(null) : 3,
  };
}

/** Drops whatever follows the first wildcard. */
function truncated({ floor, given }: Operand): Version {
  if (given === 3) return floor;
  return {
    major: floor.major,
    minor: given > 1 ? floor.minor : 0n,
    patch: 0n,
    prerelease: null,
    build: null,
  };
}

function parseComparison(text: string): Interval | null {
  const operator = /^(?:[<>~]=|~>|[<>=~^])?/.exec(text)?.[0] ?? '';
  const operand = parseOperand(text.slice(operator.length));
  if (!operand) return null;
  const { floor, given } = operand;
  if (operator === '>=') return { from: at(floor), to: TOP };
  if (operator === '<') return { from: BOTTOM, to: at(floor) };
  if (given === 0) {
    // Puppet itself crashes on these two.
    if (operator === '^' || operator === '<=') return null;
    return operator === '>' ? NOTHING : EVERYTHING;
  }
  const end = given === 3 ? past(floor) : following(floor, given);
  if (operator === '>') return { from: end, to: TOP };
  if (operator === '<=') return { from: BOTTOM, to: end };
  const from = at(truncated(operand));
  if (operator === '' || operator === '=') return { from, to: end };
  return { from, to: following(floor, operator === '^' && floor.major > 0n ? 1 : Math.min(given, 2)) };
}

function intersect(first: Interval, second: Interval): Interval {
  return {
    from: second.from.key > first.from.key ? second.from : first.from,
    to: second.to.key < first.to.key ? second.to : first.to,
    anyPrerelease: first.anyPrerelease && second.anyPrerelease,
  };
}

function isEmpty({ from, to }: Interval): boolean {
  return from.key >= to.key;
}

function parseAlternative(text: string): Interval | null {
  const hyphenated = /^(\S+) - (\S+)$/.exec(text);
  if (hyphenated) {
    const [low, high] = hyphenated.slice(1).map(parseOperand);
    return low && high ? { from: at(low.floor), to: past(high.floor) } : null;
  }
  if (text.trim() === '') return NOTHING;
  const comparisons = text.trimEnd().split(' ').map(parseComparison);
  return comparisons.every((interval) => interval !== null) ? comparisons.reduce(intersect) : null;
}

function isExact({ from, to }: Interval): boolean {
  return from.version !== null && to.key === keyJustAbove(from.version);
}

function touches(lower: Interval, higher: Interval): boolean {
  const { key, version: end } = lower.to;
  // Two builds of one version stay apart.
  if (higher.from.key <= key) return !isExact(lower) || !isExact(higher);
  return end !== null && key === keyJustAbove(end) && higher.from.key === following(end, 3).key;
}

/** Puppet joins alternatives that touch, and then only the outer edges can let a prerelease in. */
function join(alternatives: readonly Interval[]): Range {
  const intervals = alternatives.filter((interval) => !isEmpty(interval));
  // It joins from the right, and a `*` keeps its prereleases only where it comes first in that order.
  if (intervals.at(-1)?.anyPrerelease) return [EVERYTHING];
  const joined: Interval[] = [];
  for (const next of intervals.sort((first, second) => (first.from.key < second.from.key ? -1 : 1))) {
    const last = joined.at(-1);
    if (!last || !touches(last, next)) joined.push(next);
    else joined[joined.length - 1] = { from: last.from, to: next.to.key > last.to.key ? next.to : last.to };
  }
  return joined;
}

/** Null where Puppet would refuse the text. */
export function parseRange(text: string): Range | null {
  if (text === '') return [EVERYTHING];
  if (text.length > MAX_RANGE_LENGTH || /[^\t-\r -~]/.test(text)) return null;
  const alternatives = text
    .replaceAll(/\s+/g, ' ')
    .replaceAll(/([<>=~^])[ v]/g, '$1')
    .split(/ ?\|\| ?/);
  if (alternatives.every((alternative) => alternative === '')) return [EVERYTHING];
  const intervals = alternatives.map(parseAlternative);
  return intervals.every((interval) => interval !== null) ? join(intervals) : null;
}

function namesPrereleaseOf({ version: named }: Edge, { major, minor, patch }: Version): boolean {
  return named?.prerelease != null && named.major === major && named.minor === minor && named.patch === patch;
}

export function satisfies(version: Version, range: Range): boolean {
  const key = versionKey(version);
  return range.some((interval) => {
    const { from, to, anyPrerelease } = interval;
    if (key < from.key || key >= to.key) return false;
    if (isExact(interval)) return from.version?.build === version.build;
    if (version.prerelease === null || anyPrerelease) return true;
    return namesPrereleaseOf(from, version) || namesPrereleaseOf(to, version);
  });
}
