// What differs between two states of a node, in the form that its history keeps.
import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../../../platform/text.js';
import type { ModuleVersion } from '../../../puppet/history.js';
import { indexedValue } from '../formats/fact-index.js';
import type { Classification } from '../rules/classification.js';
import { spellKey } from '../rules/fact-paths.js';
import { volatileMatcher } from './volatile-facts.js';
import { shortened } from '../runs/diagnosis.js';

const MAX_KEPT = 200;
const MAX_VALUE_LENGTH = 2000;

interface Difference {
  subject: string;
  before: unknown;
  after: unknown;
}

/** Those of one upload or edit. */
export interface Differences {
  kept: Difference[];
  omittedCount: number;
}

function keptValue(value: unknown): unknown {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  if (text.length <= MAX_VALUE_LENGTH) return value;
  return `${shortened(text, MAX_VALUE_LENGTH)}${hash('sha256', text, 'base64url')}`;
}

/** As in the fact index, the shortest subjects stay: those that come by the thousand name an interface or a mount. */
function capped(all: Difference[]): Differences {
  const kept = all
    .sort((left, right) => left.subject.length - right.subject.length)
    .slice(0, MAX_KEPT)
    .sort((left, right) => (left.subject < right.subject ? -1 : 1))
    .map(({ subject, before, after }) => ({
      subject: indexedValue(subject),
      before: keptValue(before),
      after: keptValue(after),
    }));
  return { kept, omittedCount: all.length - kept.length };
}

function between(earlier: ReadonlyMap<string, unknown>, later: ReadonlyMap<string, unknown>): Differences {
  const all = [...new Set([...earlier.keys(), ...later.keys()])]
    .map((subject) => ({ subject, before: earlier.get(subject) ?? null, after: later.get(subject) ?? null }))
    .filter(({ before, after }) => !isSame(before, after));
  return capped(all);
}

/** Objects that came as GraphQL literals have no prototype, which a strict comparison would hold against them. */
function isSame(first: unknown, second: unknown): boolean {
  return isDeepStrictEqual(JSON.parse(JSON.stringify(first)), JSON.parse(JSON.stringify(second)));
}

const NO_MEMBERS: Record<string, unknown> = {};

/** Objects are followed to their leaves, so that a fact has one subject whether it changed, came or went. */
export function factDifferences(
  earlier: Record<string, unknown>,
  later: Record<string, unknown>,
  volatileFacts: readonly string[],
): Differences {
  const isVolatile = volatileMatcher(volatileFacts);
  const all: Difference[] = [];
  function visit(prefix: string, first: Record<string, unknown>, second: Record<string, unknown>): void {
    for (const key of new Set([...Object.keys(first), ...Object.keys(second)])) {
      const one = Object.hasOwn(first, key) ? first[key] : null;
      const other = Object.hasOwn(second, key) ? second[key] : null;
      if (one === other) continue;
      const subject = prefix + spellKey(key);
      const [before, after] = [isRecord(one) ? null : one, isRecord(other) ? null : other];
      if (!isDeepStrictEqual(before, after) && !isVolatile(subject)) all.push({ subject, before, after });
      if (isRecord(one) || isRecord(other))
        visit(`${subject}.`, isRecord(one) ? one : NO_MEMBERS, isRecord(other) ? other : NO_MEMBERS);
    }
  }
  if (Object.keys(earlier).length > 0) visit('', earlier, later);
  return capped(all);
}

export function classificationDifferences(earlier: Classification, later: Classification): Differences {
  const partsOf = ({ environment, classes, parameters, resources }: Classification): Map<string, unknown> =>
    new Map<string, unknown>([
      ['environment', environment],
      ...classes.map((assigned) => [`classes.${assigned.name}`, assigned.parameters] as const),
      ...Object.entries(parameters).map(([name, value]) => [`parameters.${name}`, value] as const),
      ...resources.map(
        (declared) => [`resources.${declared.type}[${declared.title}]`, declared.parameters] as const,
      ),
    ]);
  return between(partsOf(earlier), partsOf(later));
}

export function moduleDifferences(
  earlier: readonly ModuleVersion[],
  later: readonly ModuleVersion[],
): Differences {
  const versionsOf = (modules: readonly ModuleVersion[]): Map<string, string> =>
    new Map(
      modules.map(({ name, slug, version }) => [slug?.toLowerCase() ?? name, version ?? 'unversioned']),
    );
  return between(versionsOf(earlier), versionsOf(later));
}
