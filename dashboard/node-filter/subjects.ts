// What nodes can be filtered and grouped by.
import type { FactFilter, NodeFilter, NodeGroupKey, NodeRunFilter } from '../../schema/generated/graph.js';
import { HEALTH_TONES, RUN_TONES } from '../components/badges.js';
import { AS_JSON, Slot, type Subjects, type Template } from './templates.js';

type Forms = Subjects<NodeFilter>[string];
type Parts<Input> = { [Name in keyof Input]?: Template<Input[Name]> };

const optional = ({ label, options }: Slot): Slot => new Slot(label, { ...options, optional: true });

const path = new Slot('Fact', { leading: true, example: 'os.name', suggest: 'factPaths' });
const value = new Slot('Value', { suggest: 'factValues' });
const pattern = (example: string): Slot => new Slot('Value', { example });
const className = new Slot('Class', { example: 'profile::web', suggest: 'classes' });
const classPrefix = new Slot('Class', { example: 'role::', suggest: 'classes' });
const type = new Slot('Type', { example: 'Package' });
const title = new Slot('Title', { optional: true });
const slug = new Slot('Module', { example: 'owner-name', suggest: 'moduleSlugs' });
const version = new Slot('Version', { optional: true, example: '< 2.1.0', suggest: 'moduleVersions' });
const charm = new Slot('Charm', { example: 'mysql', suggest: 'charms' });
const owner = new Slot('Owner');
const revision = new Slot('Revision', { kind: 'number' });
const hours = new Slot('Hours', { kind: 'number', example: '24', unit: 'hours' });
const days = new Slot('Days', { kind: 'number', example: '30', unit: 'days' });
const day = new Slot('Since', { example: 'YYYY-MM-DD' });
const status = new Slot('Status', { kind: 'list', choices: Object.keys(RUN_TONES) });

const fact = (test: Parts<FactFilter>): Template<NodeFilter> => ({ facts: [{ ...test, path }] });

const BOUNDS = { atLeast: '≥', above: '>', atMost: '≤', below: '<' };

function bounded(scale: string, test: (bound: string) => Parts<FactFilter>): Forms {
  return Object.fromEntries(
    Object.entries(BOUNDS).map(([bound, sign]) => [`is a ${scale} ${sign}`, fact(test(bound))]),
  );
}

function runForms(within: (run: Parts<NodeRunFilter>) => Template<NodeFilter>): Forms {
  return {
    'was in noop mode': within({ noop: true }),
    'left changes pending': within({ noopPending: true }),
    'made a corrective change': within({ correctiveChange: true }),
    'used a cached catalog': within({ cachedCatalog: true }),
  };
}

export const CONDITIONS: Subjects<NodeFilter> = {
  Fact: {
    is: fact({ equals: value }),
    'is one of': fact({ oneOf: new Slot('Value', { kind: 'list', example: 'Debian, Ubuntu' }) }),
    'begins with': fact({ startsWith: value }),
    contains: fact({ contains: value }),
    'matches the regex': fact({ regex: pattern('^10\\.1\\.') }),
    exists: fact({}),
    ...bounded('number', (bound) => ({ [bound]: new Slot('Value', { kind: 'number', example: '4' }) })),
    ...bounded('version', (bound) => ({ version: { [bound]: value } })),
    ...bounded('size', (bound) => ({ size: { [bound]: pattern('8 GB') } })),
  },
  'Any fact': { 'begins with': { factSearch: pattern('10.1.') } },
  Health: { is: { health: new Slot('Health', { kind: 'list', choices: Object.keys(HEALTH_TONES) }) } },
  Name: {
    'matches the pattern': { certnameGlob: pattern('{web,db}*.example.com') },
    'matches the regex': { certnameRegex: pattern('^web\\d+') },
    contains: { search: pattern('web') },
    'is one of': { certnames: new Slot('Value', { kind: 'list', example: 'web1, web2' }) },
  },
  Environment: {
    is: { environment: new Slot('Environment', { example: 'production', suggest: 'environments' }) },
    'is known': { hasEnvironment: true },
  },
  Class: { is: { class: className }, 'begins with': { classStartsWith: classPrefix } },
  Resource: {
    is: { resource: { type, title } },
    'has the tag': { resource: { tag: new Slot('Tag'), type: optional(type) } },
    'is exported': { resource: { exported: true, type: optional(type), title } },
  },
  Module: {
    is: { module: { slug, version } },
    'is named': {
      module: { name: new Slot('Name', { example: 'stdlib', suggest: 'moduleNames' }), version },
    },
    'is owned by': { module: { owner } },
    'is outdated': { module: { outdated: true, slug: optional(slug) } },
    'is deprecated': { module: { deprecated: true, slug: optional(slug) } },
    'does not support its OS': { module: { unsupported: true, slug: optional(slug) } },
  },
  Charm: {
    is: { charm: { name: charm, owner: optional(owner), revision: optional(revision) } },
    'is below the revision': { charm: { name: charm, revisionBelow: revision } },
    'is owned by': { charm: { owner } },
    'is outdated': { charm: { outdated: true, name: optional(charm) } },
    'is any from this store': { charm: {} },
  },
  Certificate: {
    'expires within': { certificate: { expiresWithinDays: days } },
    'has expired, or will within': { certificate: { expiresWithinDays: days, includeExpired: true } },
    'has expired': { certificate: { state: 'SIGNED', valid: false } },
    'is signed': { certificate: { state: 'SIGNED' } },
    'is requested': { certificate: { state: 'REQUESTED' } },
    'is revoked': { certificate: { state: 'REVOKED' } },
    exists: { hasCertificate: true },
  },
  'Latest run': { ...runForms((run) => ({ latestRun: run })), 'ended as': { status } },
  'Any run': runForms((run) => ({ anyRun: { ...run, since: optional(day) } })),
  Node: {
    'has had no success for': { noSuccessForHours: hours },
    'has not been seen for': { silentForHours: hours },
    'has been seen since': { seenSince: day },
    'fails with the error': { failure: new Slot('Error id') },
    'is active': { deactivated: false },
    'is deactivated': { deactivated: true },
    'has a connection': { hasConnection: true },
  },
  ...AS_JSON,
};

const KEYS: Record<string, Template<NodeGroupKey>> = {
  Health: { field: 'HEALTH' },
  Fact: { fact: path },
  Environment: { field: 'ENVIRONMENT' },
  Class: { field: 'CLASS' },
  'Class beginning with': { classStartsWith: classPrefix },
  Module: { field: 'MODULE' },
  'Module owner': { field: 'MODULE_OWNER' },
  'Version of a module': { moduleVersion: slug },
  Charm: { field: 'CHARM' },
  'Charm owner': { field: 'CHARM_OWNER' },
  'Revision of a charm': { charmRevision: charm },
  'Has a resource': { resource: { type, title } },
  'Certificate state': { field: 'CERTIFICATE_STATE' },
  'Certificate expiry': { field: 'CERTIFICATE_TIME_LEFT' },
  'Puppet version': { field: 'PUPPET_VERSION' },
  'Run status': { field: 'STATUS' },
};

export const GROUP_KEYS: Subjects<NodeGroupKey> = {
  ...Object.fromEntries(Object.entries(KEYS).map(([subject, key]) => [subject, { '': key }])),
  ...AS_JSON,
};
