import { isLongerThan } from '../../../platform/text.js';
import { KUBERNETES, familyOf } from '../rules/series.js';
import type { Field } from './field.js';
import { type Requirements, readRequirements } from './requirements.js';

/** The longest tag or interface name: both are indexed. */
const MAX_TERM_LENGTH = 200;

export type RelationRole = 'PROVIDES' | 'REQUIRES' | 'PEERS';

export interface Relation {
  name: string;
  role: RelationRole;
  interface: string;
  scope: 'GLOBAL' | 'CONTAINER';
  optional: boolean;
  limit: number | null;
}

export const LINK_KINDS = ['docs', 'issues', 'source', 'website'];

export interface Link {
  kind: string;
  url: string;
}

/** The optional parts are missing from what release 0.1.0 stored. */
export interface Metadata extends Partial<Requirements> {
  displayName?: string | null;
  links?: Link[];
  name: string;
  summary: string;
  description: string;
  subordinate: boolean;
  maintainers: string[];
  tags: string[];
  series: string[];
  relations: Relation[];
}

const ROLES = { provides: 'PROVIDES', requires: 'REQUIRES', peers: 'PEERS' } as const;

const isReserved = (name: string): boolean => name === 'juju' || name.startsWith('juju-');

function requiredText(field: Field): string {
  if (field.isBlank) field.fault('is required');
  return field.text() ?? '';
}

/** A tag as it is indexed and sought. */
export function foldTag(tag: string): string {
  return tag.normalize().toLowerCase();
}

export function readTags(field: Field): string[] {
  const tags = field.texts();
  if (tags.some((tag) => isLongerThan(foldTag(tag), MAX_TERM_LENGTH)))
    field.fault(`has a tag of more than ${MAX_TERM_LENGTH} characters`);
  return tags;
}

export function readLinks(root: Field): Link[] {
  return LINK_KINDS.flatMap((kind) =>
    root
      .get(kind)
      .lenient()
      .texts()
      .map((url) => ({ kind, url })),
  );
}

function readRelation(
  name: string,
  role: RelationRole,
  field: Field,
  subordinate: boolean,
  isJujus: boolean,
): Relation {
  const interfaceField = field.isMapping ? field.get('interface') : field;
  const scope = field.get('scope').text() ?? 'global';
  const relation: Relation = {
    name,
    role,
    interface: requiredText(interfaceField),
    scope: scope === 'container' ? 'CONTAINER' : 'GLOBAL',
    optional: field.get('optional').boolean(),
    limit: field.get('limit').count(2 ** 31 - 1) || null,
  };
  if (scope !== 'global' && scope !== 'container') field.get('scope').fault('must be global or container');
  if (!isJujus && isReserved(name) && !(subordinate && role === 'REQUIRES' && relation.scope === 'CONTAINER'))
    field.fault('has a name that Juju reserves');
  if (!isJujus && role !== 'REQUIRES' && isReserved(relation.interface))
    field.fault(`has the interface ${relation.interface}, which Juju reserves`);
  if (name === 'relation-name' || relation.interface === 'interface-name')
    field.fault("is left over from the charm template; give it the relation's real name and interface");
  if (isLongerThan(relation.interface, MAX_TERM_LENGTH))
    interfaceField.fault(`is longer than ${MAX_TERM_LENGTH} characters`);
  return relation;
}

function readRelations(root: Field, subordinate: boolean): Relation[] {
  const relations = new Map<string, Relation>();
  // Charms such as juju-dashboard may use the names that Juju reserves.
  const isJujus = String(root.get('name').scalar).startsWith('juju-');
  for (const [key, role] of Object.entries(ROLES)) {
    for (const [name, field] of root.get(key).entries()) {
      if (relations.has(name)) field.fault('has the same name as another relation');
      relations.set(name, readRelation(name, role, field, subordinate, isJujus));
    }
  }
  return [...relations.values()];
}

export function checkSeriesKnown(field: Field, series: string, known: readonly string[]): void {
  if (series !== KUBERNETES && !known.includes(series))
    field.fault(`names the unknown series ${series}; an operator can add it with --charm-series`);
}

function readSeries(field: Field, known: readonly string[]): string[] {
  const series = [...new Set(field.texts())];
  for (const name of series) checkSeriesKnown(field, name, known);
  const families = new Set(series.filter((name) => known.includes(name)).map(familyOf));
  if (families.size > 1) field.fault(`mixes operating systems: ${[...families].join(' and ')}`);
  return series;
}

/** Reads metadata.yaml. Keys that we do not know are ignored. */
export function readMetadata(root: Field, knownSeries: readonly string[]): Metadata {
  const subordinate = root.get('subordinate').boolean();
  const relations = readRelations(root, subordinate);
  if (subordinate && !relations.some(({ role, scope }) => role === 'REQUIRES' && scope === 'CONTAINER'))
    root.get('subordinate').fault('needs a relation under "requires" with container scope');
  const tags = readTags(root.get('tags'));
  // Juju itself never reads these two keys, so their shape is no reason to refuse a charm.
  const maintainers = ['maintainer', 'maintainers'].flatMap((key) => root.get(key).json());
  return {
    name: requiredText(root.get('name')),
    summary: requiredText(root.get('summary')),
    description: requiredText(root.get('description')),
    subordinate,
    maintainers: maintainers.filter((maintainer) => typeof maintainer === 'string'),
    tags: tags.length > 0 ? tags : readTags(root.get('categories')),
    series: readSeries(root.get('series'), knownSeries),
    relations,
    displayName: root.get('display-name').lenient().text(),
    links: readLinks(root),
    // Which of these keys Juju checks, and how, depends on its version.
    ...readRequirements(root.lenient()),
  };
}
