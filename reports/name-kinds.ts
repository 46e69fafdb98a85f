// What the arguments of the graph name, and how to learn whether such a thing exists.
import { isRecord } from '../platform/text.js';

export interface NameKind {
  noun: string;
  /** The arguments and input fields that take such a name: `field` wherever it stands, or `Owner.field`. */
  places: string;
  /** It exists if any of these finds something. What has been removed may still be named by what remains. */
  probes: readonly string[];
}

const anyOf = (field: string, given: string): string =>
  `${field}(${given}, first: 1) { items { __typename } }`;
const ACCOUNT = 'user(login: $name) { login }';
const MODULE_BY_SLUG = [
  'module(slug: $name) { slug }',
  anyOf('nodes', 'filter: { module: { slug: $name } }'),
];
const MODULE_BY_NAME = [
  anyOf('nodes', 'filter: { module: { name: $name } }'),
  'modules(filter: { search: $name, includeDeleted: true }, first: 1000) { items { candidate: name } }',
  'environmentModules(first: 1000) { items { modules { candidate: name } } }',
];

const KINDS: readonly NameKind[] = [
  {
    noun: 'owner',
    places: 'owner owners',
    probes: [
      ACCOUNT,
      anyOf('modules', 'filter: { owner: $name, includeDeleted: true }'),
      anyOf('charms', 'filter: { owner: $name }'),
      anyOf('moduleVersionsInUse', 'owner: $name'),
    ],
  },
  {
    noun: 'account',
    places: 'login actor',
    probes: [
      ACCOUNT,
      anyOf('auditEvents', 'filter: { actor: $name }'),
      anyOf('nodeChanges', 'filter: { actor: $name }'),
    ],
  },
  {
    noun: 'environment',
    places: 'environment environments',
    probes: [
      'environment(name: $name) { name }',
      anyOf('nodes', 'filter: { environment: $name }'),
      anyOf('runReports', 'filter: { environment: $name }'),
    ],
  },
  {
    noun: 'node',
    places: 'certname certnames collectedFrom',
    probes: [
      'node(certname: $name) { certname }',
      'certificate(certname: $name) { certname }',
      anyOf('bucketBackups', 'filter: { certname: $name }'),
    ],
  },
  {
    noun: 'module',
    places:
      'module.slug ModuleFilter.slugs NodeModuleFilter.slug ReleaseFilter.module moduleDownloadsByDay.module',
    probes: MODULE_BY_SLUG,
  },
  { noun: 'module', places: 'NodeModuleFilter.name', probes: MODULE_BY_NAME },
  { noun: 'module', places: 'module', probes: [...MODULE_BY_SLUG, ...MODULE_BY_NAME] },
  { noun: 'charm', places: 'charm charm.id', probes: ['charm(id: $name) { slug }'] },
  {
    noun: 'charm',
    places: 'NodeCharmFilter.name',
    probes: ['charms(filter: { search: $name }, first: 1000) { items { candidate: name } }'],
  },
];

const KIND_AT = new Map(
  KINDS.flatMap((kind) => kind.places.split(' ').map((place) => [place, kind] as const)),
);

export function kindAt(place: string): NameKind | undefined {
  return KIND_AT.get(place) ?? KIND_AT.get(place.slice(place.indexOf('.') + 1));
}

/** A probe that cannot ask for the very name selects `candidate`, which must then equal it. */
export function isFound(answer: unknown, name: string): boolean {
  if (!isRecord(answer) && !Array.isArray(answer)) return answer !== null;
  if ('candidate' in answer) return String(answer.candidate).toLowerCase() === name.toLowerCase();
  return Object.values(answer).some((inner) => isFound(inner, name));
}
