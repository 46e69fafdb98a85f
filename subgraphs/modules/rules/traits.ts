// What a release can be searched and filtered by.
import { isRecord } from '../../../platform/text.js';
import type { ContentRow, TraitRow } from '../entities.js';
import { type Metadata, isMadeWithPdk, listOf, tagsOf, textOf } from '../archive/metadata.js';
import { parseRange } from './ranges.js';

const MAX_TRAITS_OF_A_KIND = 300;
const MAX_TRAIT_LENGTH = 100;
const MAX_SEARCH_TEXT_LENGTH = 2000;

export type Trait = Pick<TraitRow, 'kind' | 'name' | 'low' | 'high'>;

/** Used on both what is stored and what is asked for. */
export function traitName(text: string): string {
  return text.trim().toLowerCase().slice(0, MAX_TRAIT_LENGTH);
}

function named(kind: Trait['kind'], names: readonly string[]): Trait[] {
  return [...new Set(names.map(traitName))].map((name) => ({ kind, name, low: '', high: '' }));
}

function systemsOf(metadata: Metadata): string[] {
  return listOf(metadata.operatingsystem_support).flatMap((entry) => {
    const { operatingsystem, operatingsystemrelease } = isRecord(entry) ? entry : { operatingsystem: entry };
    const system = textOf(operatingsystem);
    const releases = [operatingsystemrelease]
      .flat()
      .flatMap((release) => (typeof release === 'number' ? String(release) : (textOf(release) ?? [])));
    return system === null ? [] : [system, ...releases.map((release) => `${system}/${release}`)];
  });
}

function requirementsOf(metadata: Metadata): Trait[] {
  return listOf(metadata.requirements)
    .filter(isRecord)
    .flatMap((entry) => {
      const name = traitName(textOf(entry.name) ?? '');
      const range = parseRange(textOf(entry.version_requirement) ?? '') ?? [];
      return range.map(({ from, to }): Trait => ({ kind: 'requirement', name, low: from.key, high: to.key }));
    });
}

export function traitsOf({
  metadata,
  tasks,
  plans,
}: Pick<ContentRow, 'metadata' | 'tasks' | 'plans'>): Trait[] {
  const features = { pdk: isMadeWithPdk(metadata), tasks: tasks.length > 0, plans: plans.length > 0 };
  const present = Object.entries(features).flatMap(([name, has]) => (has ? name : []));
  return [
    named('feature', present),
    named('tag', tagsOf(metadata)),
    named('system', systemsOf(metadata)),
    requirementsOf(metadata),
  ].flatMap((traits) => traits.slice(0, MAX_TRAITS_OF_A_KIND));
}

/** Used on both what is stored and what is asked for. SQLite's LIKE would stop at a NUL. */
export function searchable(text: string): string {
  return text.normalize('NFC').toLowerCase().replaceAll('/', '-').replaceAll('\0', ' ');
}

/** Each tag has a line of its own, so that a search can tell a whole tag from a word in the summary. */
export function searchTextOf(slug: string, metadata: Metadata): string {
  const summary = textOf(metadata.summary)?.replaceAll('\n', ' ') ?? '';
  return searchable([slug, ...tagsOf(metadata), summary].join('\n')).slice(0, MAX_SEARCH_TEXT_LENGTH);
}
